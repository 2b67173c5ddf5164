"""Public data: downloading it, and reading OpenStreetMap, the NSI, LODES and the Census."""
