"""Ship and shore tanks: readings into volumes."""
