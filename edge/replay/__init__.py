"""Recorded readings from a historian, played through the life cycle."""
