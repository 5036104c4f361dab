"""The exceptions that reach a user as a message instead of a traceback."""

from drivers.errors import InputError, at, located, suggestion

__all__ = ["InputError", "StorageError", "at", "located", "suggestion"]


class StorageError(InputError):
    """The disk is full, read-only or failing. A user is told of it as of any InputError."""
