"""OpenStreetMap data, from any of its sources, as layers."""
