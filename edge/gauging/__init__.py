"""Ship and shore tanks: calibration tables, and readings into volumes."""
