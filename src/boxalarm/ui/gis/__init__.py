"""The GIS view: the draft on a map and in a table, its findings, and publishing it."""
