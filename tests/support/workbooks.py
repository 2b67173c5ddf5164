"""Reading the report's spreadsheet."""

import zipfile
from xml.etree import ElementTree


def sheets(path):
    """By name: rows of text and numbers, read from the file's XML and not by GDAL."""
    with zipfile.ZipFile(path) as book:
        parts = {name: ElementTree.fromstring(book.read(name)) for name in book.namelist() if name.endswith(".xml")}
    texts, found = ["".join(each.itertext()).strip() for each in parts["xl/sharedStrings.xml"]], {}
    for number, sheet in enumerate(parts["xl/workbook.xml"].iterfind(".//{*}sheet"), 1):
        cells = parts[f"xl/worksheets/sheet{number}.xml"]
        assert cells.find(".//{*}f") is None
        found[sheet.get("name")] = [
            [texts[int(c.findtext("{*}v"))] if c.get("t") == "s" else float(c.findtext("{*}v")) for c in row]
            for row in cells.iterfind(".//{*}row")
        ]
    return found
