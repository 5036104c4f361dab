"""The exceptions that reach a user as a message instead of a traceback."""

from drivers.errors import InputError, at, located, suggestion

__all__ = [
    "DamagedJournalError",
    "InputError",
    "MeasurementError",
    "StorageError",
    "at",
    "located",
    "suggestion",
]


class StorageError(InputError):
    """The disk is full, read-only or failing. A user is told of it as of any InputError."""


class DamagedJournalError(StorageError):
    """The journal does not hold what was written to it."""


class MeasurementError(InputError):
    """The instruments' readings give no figure, as when a sensor has failed."""
