"""The process that writes one transfer's folder: `DATA_DIR TRANSFER LANGUAGE...`."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from edge.startup import importing

_NICENESS = 5


def main(data_dir: str, transfer_id: str, *languages: str) -> str | None:
    """Why it failed, in one line."""
    with suppress(OSError):
        os.nice(_NICENESS)
    with suppress(OSError):
        # If memory runs out, the kernel must pick this process and not the daemon.
        Path("/proc/self/oom_score_adj").write_text("1000")
    # Imported only now, as importing is a good part of the work.
    with importing():
        from edge.documents.folder import update_folder
        from edge.inputs.errors import InputError

    try:
        update_folder(Path(data_dir), transfer_id, languages)
    except InputError as error:
        return "; ".join(error.problems)
    except OSError as error:
        return f"{error.filename or data_dir}: {error.strerror}"
    return None


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
