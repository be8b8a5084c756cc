"""For GIS staff: loading the map, editing a draft of it, checking it, and publishing it."""
