"""Boxalarm: a desktop GIS workstation for fire and EMS dispatch."""
