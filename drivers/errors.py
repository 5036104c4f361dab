"""The one exception that reaches a user as a message instead of a traceback."""

import errno
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from drivers.reasons import Reason


class InputError(ValueError):
    """Something that the user gave cannot be used. Each problem is one line naming the cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file or key in front of every problem raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(*(at(place, problem) for problem in error.problems)) from None


def at(place: object, problem: str) -> Reason:
    """A problem with its place in front."""
    where = place if isinstance(place, Reason) else str(place)
    return Reason("at", "{place}: {problem}", place=where, problem=problem)


def within(prefix: str, problem: str) -> Reason:
    """A problem that begins with a key, with the tables around that key in front."""
    return Reason("within", "{prefix}{problem}", prefix=prefix, problem=problem)


def plain_words(error: OSError) -> str:
    """An operating system's error without its number, or what asyncio has added to it."""
    known = error.errno is not None and error.errno > 0
    text = os.strerror(error.errno or 0) if known else error.strerror or str(error)
    return text[:1].lower() + text[1:]


_NETWORK_ERRORS = {
    errno.ECONNREFUSED: Reason("os_refused", "connection refused"),
    errno.ECONNRESET: Reason("os_reset", "connection reset by peer"),
    errno.EHOSTUNREACH: Reason("os_no_route", "no route to host"),
    errno.ENETUNREACH: Reason("os_no_network", "network is unreachable"),
    errno.ENOENT: Reason("os_no_file", "no such file or directory"),
    errno.EACCES: Reason("os_denied", "permission denied"),
}


def os_reason(error: OSError) -> str:
    """`plain_words`, with a code for the errors that an instrument's link commonly meets."""
    # Where a name has several addresses, asyncio gives their errors as one text.
    if error.errno is None and (first := re.search(r"\[Errno (\d+)\]", str(error))):
        error = OSError(int(first[1]), "")
    return _NETWORK_ERRORS.get(error.errno or 0) or plain_words(error)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The likely fix for a word that is not one of `known`."""
    from difflib import get_close_matches

    names = sorted(set(known))
    # A key that lacks only its unit, such as `volume` for `volume_m3`, is the commonest slip.
    close = [name for name in names if name.startswith(f"{word.lower()}_")]
    close = close or get_close_matches(word.lower(), names, n=1, cutoff=0.6)
    if close:
        return f"did you mean {close[0]!r}?"
    if not names:
        return "none is defined"
    return "expected one of " + ", ".join(names[:30]) + (", …" if len(names) > 30 else "")
