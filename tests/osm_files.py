"""A few OpenStreetMap ways in each form. Coordinates are ten-thousandths of a degree from 45° N, 15° W."""

import json


def elements(ways):
    nodes = {place: number for number, place in enumerate(dict.fromkeys(p for line, _ in ways for p in line), 1)}
    return [
        *({"type": "node", "id": n, "lon": -15 + x / 1e4, "lat": 45 + y / 1e4} for (x, y, *_), n in nodes.items()),
        *(
            {"type": "way", "id": n, "nodes": [nodes[p] for p in line], "tags": t}
            for n, (line, t) in enumerate(ways, 1)
        ),
    ]


def overpass(ways, **more):
    return json.dumps({"elements": elements(ways), **more}).encode()


def write_osm(path, ways):
    """Each way is its places and its tags. A third number tells apart two nodes at one place."""
    if path.suffix == ".json":
        path.write_bytes(overpass(ways))
        return path
    text = ""
    for each in elements(ways):
        if each["type"] == "node":
            text += '<node id="{id}" lat="{lat:.7f}" lon="{lon:.7f}"/>\n'.format(**each)
        else:
            text += f'<way id="{each["id"]}">' + "".join(f'<nd ref="{node}"/>' for node in each["nodes"])
            text += "".join(f'<tag k="{key}" v="{value}"/>' for key, value in each["tags"].items()) + "</way>\n"
    path.write_text(f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n{text}</osm>\n', encoding="utf-8")
    return path
