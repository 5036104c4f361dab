"""Text as people save and type it."""

from drivers.text import MAX_FILE_BYTES, decode, read_bytes

__all__ = ["MAX_FILE_BYTES", "decode", "read_bytes"]
