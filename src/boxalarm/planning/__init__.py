"""For supervisors: coverage, move-ups, calibration, reports and replay."""
