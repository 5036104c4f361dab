"""Reading and checking a calibration table."""
