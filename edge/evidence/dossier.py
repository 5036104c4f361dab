"""A transfer up to one record: what a set of documents, and its evidence, speaks of."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import isclose
from typing import Any, Literal, Self

from edge.inputs.errors import InputError
from edge.journal.chain import Entry
from edge.messages.payloads import Outcome
from edge.messages.views import Subject
from edge.metrology.certificate import Line, certificate_lines
from edge.transfer.result.figure import Figure, FigureCalculator
from edge.transfer.result.outcome import outcome
from edge.transfer.setup.cargo_setup import CargoSetup, FileStore
from edge.transfer.state.transfer import Transfer, replay

Standing = Literal["provisional", "final", "aborted"]

_FIGURES = ("ship", "contract", "operation", "reference", "volume_m3", "energy_mj", "net_energy")


@dataclass(frozen=True)
class Dossier:
    """Holds a transfer's entries, the transfer that they add up to, and its files."""

    entries: Sequence[Entry]
    transfer: Transfer
    files: FileStore

    @classmethod
    def of(
        cls, entries: Sequence[Entry], files: FileStore, known: Iterable[CargoSetup] = ()
    ) -> Self:
        return cls(entries, replay((entry.record for entry in entries), files, known), files)

    @property
    def last(self) -> Entry:
        return self.entries[-1]

    @property
    def standing(self) -> Standing:
        status = self.transfer.status
        return "provisional" if status == "open" else status

    @property
    def revision(self) -> int:
        return self.transfer.next_revision - (self.standing == "final")

    @property
    def subject(self) -> Subject:
        return {
            "site": self.last.site,
            "berth": self.transfer.berth,
            "transfer": self.transfer.id,
            "status": self.standing,
            "revision": self.revision,
            **self.last.marks,
            "record_hash": self.last.hash,
        }

    @property
    def replay_mark(self) -> dict[str, bool]:
        """For a file that says nothing else of where its readings came from."""
        return {"replayed": True} if self.last.replayed else {}

    @property
    def recorded(self) -> Outcome | None:
        """The outcome that the last result announced, if it stands and has a figure."""
        if not self.transfer.results or self.transfer.status in ("open", "aborted"):
            return None
        found = self.transfer.results[-1].data["outcome"]
        return found if found["certificate"] else None

    @cached_property
    def recalculated(self) -> Outcome:
        """The outcome from the raw readings. Refused unless it has the recorded figures."""
        recorded = self.recorded
        if recorded is None:
            raise InputError("the records end with no result that has a figure")
        found = outcome(self.transfer)
        if found["certificate"] is None:
            raise InputError("the readings give no figure: " + "; ".join(found["warnings"]))
        if problems := [
            *differences({key: recorded.get(key) for key in _FIGURES}, found),
            *differences(recorded["certificate"] or {}, found["certificate"]),
            *differences(recorded["unrounded"] or {}, found["unrounded"] or {}),
        ]:
            raise InputError(*problems)
        return found

    @cached_property
    def issued(self) -> Outcome:
        """The outcome as it was announced, once its figures have come out again.

        Documents show this one, so that a later release draws them as they were issued.
        """
        found = self.recalculated
        return self.recorded or found

    @property
    def edition(self) -> int:
        """Of the rules that the transfer was calculated by."""
        return self.transfer.setup.contract.edition

    @cached_property
    def lines(self) -> list[Line]:
        return certificate_lines(self.figure.result)

    @cached_property
    def figure(self) -> Figure:
        return FigureCalculator(self.transfer, self.transfer.changed).conclude()


def differences(stated: Mapping[Any, Any], recalculated: Mapping[Any, Any]) -> list[str]:
    """The stated figures that do not come out. A later release may give more, which is no fault."""
    found = []
    for key, value in stated.items():
        own = recalculated.get(key)
        if isinstance(value, list) and isinstance(own, list) and len(value) == len(own):
            value, own = (dict(enumerate(items, 1)) for items in (value, own))
        if isinstance(value, Mapping) and isinstance(own, Mapping):
            found += [f"{key}.{problem}" for problem in differences(value, own)]
        elif key not in recalculated or not _same(value, own):
            given = "none" if own is None else own
            found.append(f"{key} is stated as {value!s:.200}, but the readings give {given!s:.200}")
    return found


def _same(stated: object, recalculated: object) -> bool:
    if isinstance(stated, float) and isinstance(recalculated, float):
        # Only a float's last bits: every certified figure is text, and compared exactly.
        return isclose(stated, recalculated, rel_tol=1e-14)
    return stated == recalculated
