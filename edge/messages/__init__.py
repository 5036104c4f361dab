"""The declared types of all that leaves the gateway, and their numbers."""
