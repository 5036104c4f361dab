"""`python -m tests.evidence.new_bundle FILE` makes a small bundle to keep in `bundles/`.

Add one whenever the records or the bundle change their form. One that a release made is never
replaced: it stands for all that terminals have handed out.
"""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.documents.office import Office


def make(target):
    with TemporaryDirectory() as scratch:
        office = Office(Path(scratch), contract="elengy-2016", lines_full="opening", reference="A1")
        office.connect()
        office.pump(0.75)
        office.engine_kg += 900
        office.act("amend", amended=office.setup, cargo={"reference": "A1"})
        office.pump(0.25)
        office.settle()
        office.act("survey", survey="closing")
        office.wait(120)
        office.act("manual", survey="closing", values={"2.probe5_c": "-121.5"})
        office.act("exclude", analysis=11)
        office.act("lab", sulphur_mg_m3={"H2S": "0.4"})
        office.act("finalise")
        office.file_away()
        shutil.copyfile(office.folder / "evidence.zip", target)


if __name__ == "__main__":
    make(sys.argv[1])
