"""For GIS staff: editing a draft of the map, checking it, and publishing it."""
