"""The control-room page, its HTTP API, and the endpoints for monitoring."""
