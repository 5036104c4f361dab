"""Saying which member of a bundle is at fault."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from edge.inputs.errors import InputError, located


@contextmanager
def blaming(member: str) -> Iterator[None]:
    """Turn any failure into a problem of this member, since a bundle may hold anything at all."""
    with located(member):
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            what = f"{type(error).__name__}: {error!s:.100}"
            raise InputError(f"does not hold what lng-edge writes there ({what})") from None


def refuse(problems: Iterable[str]) -> None:
    if found := list(dict.fromkeys(problems)):
        raise InputError(*found)


def require_same(
    expected: Mapping[str, Any], stated: Mapping[str, Any], source: str = "the records"
) -> None:
    keys = [key for key, value in expected.items() if stated.get(key) != value]
    refuse(f"{key:.60} does not agree with {source}" for key in keys)
