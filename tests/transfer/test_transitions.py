"""`python -m tests.transfer.test_transitions` draws the table of transitions into the manual."""

import re
from collections import defaultdict

from edge.transfer.state.situation import Stage
from edge.transfer.state.transitions import TRANSITIONS
from tests.support import ROOT

PAGE = ROOT / "docs" / "life-cycle.md"
DRAWING = re.compile(r"(?<=<!-- drawn from the code -->\n).*(?=<!-- end of the drawing -->)", re.S)


def drawing():
    arrows, rows = defaultdict(list), []
    for number, row in enumerate(TRANSITIONS, 1):
        for stage in row.stages:
            for to in row.to:
                arrows[stage, to].append(str(number))
        words = (function.__doc__.removesuffix(".") for function in (row.guard, row.step))
        cells = str(number), names(row.stages), *words, names(row.to) or "The same"
        rows.append(f"| {' | '.join(cells)} |")
    lines = ["```mermaid", "stateDiagram-v2", "    [*] --> Vacant"]
    lines += [
        f"    {names([stage])} --> {names([to])}: {', '.join(numbers)}"
        for (stage, to), numbers in arrows.items()
        if stage is not to
    ]
    lines += ["```", "", "| Stage | Meaning |", "|---|---|"]
    lines += [f"| {names([stage])} | {stage.value} |" for stage in Stage]
    lines += ["", "| | In | When | Then | To |", "|---|---|---|---|---|", *rows]
    return "\n".join(lines) + "\n"


def names(stages):
    return ", ".join(stage.name.capitalize() for stage in stages)


def test_the_manual_draws_the_table_as_it_is():
    assert DRAWING.search(PAGE.read_text("utf-8"))[0] == drawing()


def test_every_stage_leads_back_to_a_vacant_berth():
    reaching = {Stage.VACANT}
    for _ in Stage:
        reaching |= {s for row in TRANSITIONS if reaching & set(row.to) for s in row.stages}
    assert reaching == set(Stage)


if __name__ == "__main__":
    PAGE.write_text(DRAWING.sub(lambda _: drawing(), PAGE.read_text("utf-8")), "utf-8")
