"""LNG custody transfer on an industrial gateway."""

__version__ = "0.1.0"
