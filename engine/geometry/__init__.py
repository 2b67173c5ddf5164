"""Points, lines, polygons and outlines in any CRS."""
