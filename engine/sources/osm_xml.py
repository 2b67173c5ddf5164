"""An .osm file in the form of Overpass's JSON. GDAL would hide the nodes that a way lacks."""

from __future__ import annotations

from pathlib import Path
from typing import Any
from xml.parsers import expat

from ..common.errors import InputError


def read_xml(path: Path) -> dict[str, Any]:
    elements: list[dict[str, Any]] = [{}]
    remarks: list[str] = []
    parser = expat.ParserCreate()

    def start(name: str, given: dict[str, str]) -> None:
        place = {axis: float(given[axis]) for axis in ("lon", "lat") if axis in given}
        parser.CharacterDataHandler = remarks.append if name == "remark" else None
        if name in ("node", "way", "relation"):
            # An editor's file keeps what has been deleted.
            is_gone = given.get("action") == "delete" or given.get("visible") == "false"
            elements.append({} if is_gone else {"type": name, "id": int(given["id"]), **place})
        elif name == "tag":
            elements[-1].setdefault("tags", {})[given["k"]] = given["v"]
        elif name == "member":
            elements[-1].setdefault("members", []).append({"type": given["type"], "ref": int(given["ref"])})
        elif name == "nd":
            way = elements[-1].get("members", elements)[-1]
            way.setdefault("nodes", []).append(int(given.get("ref", 0)))
            way.setdefault("geometry", []).append(place)

    parser.StartElementHandler = start
    try:
        with path.open("rb") as file:
            parser.ParseFile(file)
    except (expat.ExpatError, LookupError, ValueError, OSError) as error:
        raise InputError(f"{path.name} cannot be read whole as OpenStreetMap data ({error}). Save it again.") from error
    return {"elements": [each for each in elements if "type" in each], "remark": "".join(remarks).strip()}
