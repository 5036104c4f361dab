"""Whether the signing key is there, and the one that the journal knows."""

from pathlib import Path

from drivers.reasons import Reason
from edge.evidence.key_files import has_had_key, key_problem, public_fingerprint
from edge.transfer.state import kinds


class KeyWatch:
    """Holds the fingerprint that is on record, and what is wrong with the key's file."""

    def __init__(self, data_dir: Path, known: str) -> None:
        self.problem = ""
        self._data_dir = data_dir
        self._known = known

    def look(self) -> kinds.KeyData | None:
        """What to record, if the key is another than before."""
        self.problem = key_problem(self._data_dir) if has_had_key(self._data_dir) else ""
        found = public_fingerprint(self._data_dir)
        if self.problem or found in ("", self._known):
            return None
        before, self._known = self._known, found
        message = f"the signing key is {found}"
        if before:
            message = Reason(
                "new_signing_key",
                "the signing key was {old}, and is now {new}; tell everyone who pinned it",
                old=before,
                new=found,
            )
        return kinds.KeyData(message=message, fingerprint=found, before=before)
