"""Signed evidence bundles, and checking them on any machine."""
