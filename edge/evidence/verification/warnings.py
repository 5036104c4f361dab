"""A bundle's warnings. A later release may word one otherwise, but none may be left out."""

from collections.abc import Iterator, Sequence

from drivers.reasons import Reason, has_code
from edge.evidence.dossier import Dossier, differences

# Every edition gave a warning for each of these, as it did for each doubt in the records.
_ALWAYS_TOLD = (
    *("using_secondary", "gauges_differ", "entered", "struck_out"),
    *("using_load_port", "using_methane", "composition_agreed", "lines_not_counted"),
)


def result_problems(dossier: Dossier, *, exact: bool) -> Iterator[str]:
    """The last result's own warnings and checks, against those that the readings give."""
    recorded, found = dossier.issued, dossier.recalculated
    stated, own = recorded["warnings"], found["warnings"]
    if exact:
        yield from _unlike(stated, own)
        keys = ("quality", "needs", "checks")
        yield from differences({key: recorded.get(key) for key in keys}, found)
        return
    due = list(filter(_was_always_told, own))
    if len(stated) < len(due):
        yield from (_left_out(warning) for warning in due if warning not in stated)


def document_problems(
    stated: Sequence[str], own: Sequence[str], recorded: Sequence[str], *, exact: bool
) -> Iterator[str]:
    """`own` are those that this release puts there, and `recorded` those of the result."""
    if exact:
        yield from _unlike(stated, own)
        return

    def is_recorded(warning: str) -> bool:
        # A survey's report has its warnings without the survey's name in front.
        return any(one == warning or one.endswith(f" survey: {warning}") for one in recorded)

    yield from (_left_out(one) for one in own if is_recorded(one) and one not in stated)
    foreign = [one for one in stated if one not in own and not is_recorded(one)]
    if len(foreign) > sum(one not in stated for one in own):
        yield from map(_foreign, foreign)


def all_problems(stated: Sequence[str], recorded: Sequence[str], own: Sequence[str]) -> list[str]:
    """For a document that has all of a result's: as they were issued, or as they come out."""
    return [] if stated == own and len(own) >= len(recorded) else list(_unlike(stated, recorded))


def _was_always_told(warning: str) -> bool:
    inner = warning.parameters.get("problem", warning) if isinstance(warning, Reason) else warning
    return has_code(warning, *_ALWAYS_TOLD) or not isinstance(inner, Reason)


def _unlike(stated: Sequence[str], own: Sequence[str]) -> Iterator[str]:
    yield from (_left_out(warning) for warning in own if warning not in stated)
    yield from (_foreign(warning) for warning in stated if warning not in own)


def _left_out(warning: str) -> str:
    return f"leaves out the warning: {warning:.300}"


def _foreign(warning: object) -> str:
    return f"has a warning that the records do not give: {warning!s:.300}"
