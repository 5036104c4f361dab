"""Log lines for journald or a terminal. A fault that repeats is told once, then counted."""

import logging
import os
import sys
from time import monotonic

_QUIET_S = 300
_MOST_TRACKED = 500
_SYSLOG_LEVELS = {logging.CRITICAL: 2, logging.ERROR: 3, logging.WARNING: 4, logging.INFO: 6}


class CountingHandler(logging.Handler):
    """Holds how often each warning has come lately, so that repeats are told as a count."""

    def __init__(self, *, journald: bool) -> None:
        super().__init__()
        self._journald = journald
        self._repeats: dict[tuple[int, str], list[float]] = {}
        self.setFormatter(
            logging.Formatter(
                "%(message)s" if journald else "%(asctime)s %(levelname)s %(message)s"
            )
        )

    def emit(self, record: logging.LogRecord) -> None:
        self.tell_counts()
        if logging.WARNING <= record.levelno < logging.CRITICAL:
            key = record.levelno, record.getMessage()
            if key in self._repeats:
                self._repeats[key][1] += 1
                return
            if len(self._repeats) < _MOST_TRACKED:
                self._repeats[key] = [monotonic(), 0]
        self._write(record)

    def tell_counts(self, after_s: float = _QUIET_S) -> None:
        now = monotonic()
        for (level, message), (since, count) in list(self._repeats.items()):
            if now - since < after_s:
                continue
            del self._repeats[level, message]
            if count:
                self._repeats[level, message] = [now, 0]
                words = f"{message} (repeated {count:.0f} times in {now - since:.0f} s)"
                self._write(logging.LogRecord("edge", level, "", 0, words, None, None))

    def _write(self, record: logging.LogRecord) -> None:
        # journald takes the level from each line's prefix, and adds the time itself.
        prefix = f"<{_SYSLOG_LEVELS.get(record.levelno, 7)}>" if self._journald else ""
        try:
            sys.stderr.write(
                "".join(f"{prefix}{line}\n" for line in self.format(record).splitlines())
            )
            sys.stderr.flush()
        except (OSError, ValueError):
            self.handleError(record)


def start_logging(*, verbose: bool) -> CountingHandler:
    handler = CountingHandler(journald="JOURNAL_STREAM" in os.environ)
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    for name in ("edge", "drivers"):
        logging.getLogger(name).setLevel(logging.DEBUG if verbose else logging.INFO)
    return handler
