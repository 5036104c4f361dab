"""Commissioning: what instruments say, and why it may be wrong."""
