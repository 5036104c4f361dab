"""Read-only servers for a control system that polls."""
