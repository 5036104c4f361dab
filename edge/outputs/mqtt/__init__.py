"""The JSON topics."""
