"""A few OpenStreetMap ways in each form. Coordinates are ten-thousandths of a degree from 45° N, 15° W."""

import json
import zlib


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


def write_osm(path, ways, missing=(), relations=(), **layout):
    """Each way is its places and its tags. A third number tells apart two nodes at one place.

    The nodes at the `missing` places are left out. A relation is the numbers of its ways, and its tags.
    """
    gone = {(-15 + x / 1e4, 45 + y / 1e4) for x, y in missing}
    parts = [each for each in elements(ways) if (each.get("lon"), each.get("lat")) not in gone]
    for number, (refs, tags) in enumerate(relations, 1):
        members = [{"type": "way", "ref": ref, "role": ""} for ref in refs]
        parts.append({"type": "relation", "id": number, "members": members, "tags": tags})
    write = {".json": lambda parts: json.dumps({"elements": parts}).encode(), ".osm": _xml, ".pbf": _pbf}[path.suffix]
    path.write_bytes(write(parts, **layout))
    return path


def _xml(parts):
    text = ""
    for each in parts:
        if each["type"] == "node":
            text += '<node id="{id}" lat="{lat:.7f}" lon="{lon:.7f}"/>\n'.format(**each)
            continue
        text += '<{type} id="{id}">'.format(**each) + "".join(f'<nd ref="{node}"/>' for node in each.get("nodes", ()))
        text += "".join('<member type="way" ref="{ref}" role=""/>'.format(**m) for m in each.get("members", ()))
        text += "".join(f'<tag k="{key}" v="{value}"/>' for key, value in each["tags"].items()) + f"</{each['type']}>\n"
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n{text}</osm>\n'.encode()


def _varints(*numbers):
    return b"".join(bytes([n]) if n < 128 else bytes([n & 127 | 128]) + _varints(n >> 7) for n in numbers)


def _signed(number):
    return 2 * number if number >= 0 else -2 * number - 1


def _steps(numbers):
    return _varints(*(_signed(after - before) for before, after in zip([0, *numbers], numbers)))


def _message(*fields):
    return b"".join(
        _varints(n << 3, value) if isinstance(value, int) else _varints(n << 3 | 2, len(value)) + value
        for n, value in fields
    )


def _pbf(parts, dense=True, zipped=True, needs=b"DenseNodes"):
    texts = ["", *dict.fromkeys(text for each in parts for tag in each.get("tags", {}).items() for text in tag)]

    def tagged(each, *more):
        keys, values = (_varints(*map(texts.index, words)) for words in (each["tags"], each["tags"].values()))
        return _message((1, each["id"]), *([(2, keys), (3, values)] if keys else []), *more)

    def relation(each):
        refs = [member["ref"] for member in each["members"]]
        return tagged(each, (8, bytes(len(refs))), (9, _steps(refs)), (10, b"\1" * len(refs)))

    def block(kind, content):
        blob = _message((2, len(content)), (3, zlib.compress(content))) if zipped else _message((1, content))
        header = _message((1, kind), (3, len(blob)))
        return len(header).to_bytes(4, "big") + header + blob

    nodes = [(n["id"], round(n["lat"] * 1e7), round(n["lon"] * 1e7)) for n in parts if n["type"] == "node"]
    groups = [
        [(2, _message(*zip((1, 8, 9), map(_steps, zip(*nodes)))))]
        if dense
        else [(1, _message(*zip((1, 8, 9), map(_signed, node)))) for node in nodes],
        [(3, tagged(each, (8, _steps(each["nodes"])))) for each in parts if each["type"] == "way"],
        [(4, relation(each)) for each in parts if each["type"] == "relation"],
    ]
    table = _message(*((1, text.encode()) for text in texts))
    return block(b"OSMHeader", _message((4, b"OsmSchema-V0.6"), (4, needs))) + b"".join(
        block(b"OSMData", _message((1, table), (2, _message(*group)))) for group in groups if group
    )


def ends(row):
    vertices = row["shape"].asPolyline()
    return tuple(vertices[0]), tuple(vertices[-1])
