"""The open shift: its service, its board, its briefings, and the map as dispatch sees it."""
