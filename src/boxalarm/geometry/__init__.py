"""Shapes in memory: the plane that they lie on, their arrays, indexes and layers."""
