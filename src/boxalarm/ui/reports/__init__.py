"""The Reports view: reports, replay and calibration."""
