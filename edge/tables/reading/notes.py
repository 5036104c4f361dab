"""What titles, footnotes and headings state of a whole table: units, signs and ullage."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from edge.inputs.errors import InputError
from edge.tables.reading.words import (
    LENGTH_UNITS,
    TOPICS,
    VOLUME_UNITS,
    Word,
    fold,
    side_sign,
    words_of,
)

CELL_BREAK = " | "
"""Parts the cells of one row of a title."""
_BY_UNIT = {
    "temperature": ("deg", "K"),
    "pressure": ("mbar", "bar", "kPa", "MPa", "psi"),
    "density": ("kg/",),
}
_REFERENCE = re.compile(
    r"(?:(?:ullage |gauge |gauging )?ref(?:erence|\.)? ?(?:gauge |gauging )?(?:height|ht)"
    r"|hauteur (?:totale )?(?:de ref(?:erence|\.)?|temoin)|altura (?:total )?de ref(?:erencia|\.)?)"
)
_HEIGHT = re.compile(
    _REFERENCE.pattern + r"[ :=|h]*(?:[(\[]?(?:in |en )?(mm|cm|m|ft)\b[)\]]?)?[ :=|]*"
    r"([0-9][0-9 .,]*[0-9]|[0-9])[ |]*(?:(mm|cm|m|ft)\b(?![ .]*[0-9]))?"
)
_ULLAGE, _LEVEL = f"(?:{TOPICS['ullage']})", f"(?:{TOPICS['level']})"
_JOIN = " ?(?:[-/&=]|and|or|et|ou|y|o) ?"
_NOT_BY_ULLAGE = re.compile(
    rf"{_REFERENCE.pattern}|{_ULLAGE}{_JOIN}{_LEVEL}|{_LEVEL}{_JOIN}{_ULLAGE}|{_ULLAGE} ?="
    rf"|(?:not|non|no|pas) (?:by |en |de |por )?{_ULLAGE}|ullage (?:pipe|point|port|hatch|ref)"
)
_TOWARDS = re.compile(
    r"(?:\b(?:by|to|trim|trimmed|list|heel|assiette|gite|asiento|escora|sur)"
    r"(?: (?:the|a|le|la|por))*[ |(]+)$"
)
_LESS_THE_CORRECTION = re.compile(r"=[^=+-]+-[a-z ]*corr")


class Claim(NamedTuple):
    """A unit that the file gives, for one or another of `subjects`."""

    subjects: tuple[str, ...]
    unit: str
    text: str
    in_heading: bool = False


class Positive(NamedTuple):
    """The side of a positive figure: 1 for ours, -1 for the other."""

    sign: int
    axis: str
    text: str
    sure: bool = True


def unit_claims(text: str, *, heading_of: tuple[str, ...] = ()) -> list[Claim]:
    """Each unit in a title, or in the heading of a column of `heading_of`."""
    folded = fold(text)
    words = words_of(folded)
    claims = []
    for n, word in enumerate(words):
        if word.kind != "unit" or not (heading_of or _is_stated(folded, words, n)):
            continue
        of_figure = n and words[n - 1].kind == "number"
        choices = _subjects(folded, words[:n], word, heading_of)
        if "across" in heading_of and (of_figure or not choices):
            choices = [heading_of]
        elif heading_of and not (of_figure and word.meaning.startswith("deg")):
            choices = choices or [heading_of]
        claims += [Claim(about, word.meaning, text, bool(heading_of)) for about in choices]
    return claims


def _is_stated(folded: str, words: Sequence[Word], n: int) -> bool:
    """Whether the unit is one for the table, and not that of one quantity or part of a name."""
    word, before = words[n], words[n - 1] if n else None
    lead = folded[before.end if before else 0 : word.start].strip(" |")
    introduced = bool(before and before.meaning in ("in", "en"))
    if before and before.kind == "number" and not lead:
        return False
    if (after := words[n + 1 : n + 3]) and after[0].kind == "number":
        between = folded[word.end : after[0].start]
        if re.search("[:=]", between) or (len(after) == 1 and not introduced):
            return False
    if word.end - word.start > 1 or introduced or lead[-1:] in ("(", "[", ":", "=", "/"):
        return True
    return not after and (not before or before.kind == "topic" or before.meaning.startswith("uni"))


def _subjects(
    folded: str, before: Sequence[Word], unit: Word, heading_of: tuple[str, ...]
) -> list[tuple[str, ...]]:
    """What a unit belongs to, going by the topics that lead up to it."""
    topics = _clause(folded, before)
    about = [word.meaning for word in topics]
    if unit.meaning == "degrees":
        return [("trim",)] if about[-1:] == ["trim"] and "list" not in about else []
    for subject, starts in _BY_UNIT.items():
        if unit.meaning.startswith(starts):
            return [(subject,)]
    if unit.meaning in LENGTH_UNITS:
        return _of_length(folded, topics, unit, heading_of)
    if heading_of or about[-1:] in (["other"], ["size"]):
        return []
    if unit.meaning in VOLUME_UNITS:
        if "correction" in about and "volume" not in about[about.index("correction") :][2:]:
            return [("correction",)]
        return [("volume",) if "volume" in about else ("volume", "correction")]
    # As in "Contents in tonnes" and "Unit: %", but not "Weights in tonnes" or "Volume %".
    words = [word.meaning for word in before]
    of_cells = about[-1:] == ["volume"] and "mass" not in words and before[-1].kind != "topic"
    is_alone = bool(words) and words[-1].startswith("uni")
    return [("volume",)] if unit.meaning != "rate" and (of_cells or is_alone) else []


def _clause(folded: str, before: Sequence[Word]) -> list[Word]:
    """The last topic, and those before it that no stop or other unit parts from it."""
    topics: list[Word] = []
    for word in reversed(before):
        if topics and (
            word.kind == "unit"
            or re.search(r"[,;|\\]|[.:] | [-/] ", folded[word.end : topics[0].start])
        ):
            break
        if word.kind == "topic":
            topics.insert(0, word)
    return topics


def _of_length(
    folded: str, topics: list[Word], unit: Word, heading_of: tuple[str, ...]
) -> list[tuple[str, ...]]:
    about = [word.meaning for word in topics]
    last = about[-1] if about else None
    if last in (None, "volume"):
        return [] if heading_of else [("level",) if last else ("length",)]
    if last in ("other", "size"):
        return []
    link = folded[topics[-2].end : topics[-1].start].split() if len(topics) > 1 else []
    if {"and", "et", "y", "&"} & set(link) and {"level", "correction"} == set(about[-2:]):
        return [("level",), ("correction",)]
    corrects = "correction" in about
    if last in ("level", "ullage"):
        subject = "ullage" if "ullage" in about else "level"
        if not corrects or {"by", "per", "vs", "against", "fonction", "segun"} & set(link):
            return [(subject,)]
        to_it = {"to", "of", "for", "de", "du", "des", "au", "al", "del"} & set(link)
        return [("correction",) if to_it else ("correction", subject)]
    if last == "trim":
        sure = not corrects and unit.meaning in ("m", "ft")
        return [("trim",) if sure else ("correction", "trim")]
    return [("correction",)]


def says_ullage(text: str) -> bool:
    """Whether a title says that the table goes by ullage."""
    words = words_of(_NOT_BY_ULLAGE.sub(" ", fold(text)))
    return any(word[:2] == ("topic", "ullage") for word in words)


def reference_height(text: str) -> tuple[str, str] | None:
    """The figure and the unit of a title such as "Reference height: 27.5 m"."""
    found = _HEIGHT.search(fold(text))
    return (found[2], found[1] or found[3]) if found and (found[1] or found[3]) else None


def sense(text: str) -> str | None:
    """Whether a positive correction is said to be one to "add" or to "subtract"."""
    folded = fold(text)
    words = words_of(folded)
    senses = {word.meaning for word in words if word.kind == "sense"}
    if paired := {
        ("add", "subtract")[(word.meaning == "add") != (sign > 0)]
        for sign, word in _signed(folded, "sense")
    }:
        senses = paired
    elif len(senses) > 1 and any(word.kind == "side" for word in words):
        raise InputError(
            f"{text!r:.120} makes the sign of a correction depend on the side: "
            "give each correction its own sign, and take that note out"
        )
    if not senses and _LESS_THE_CORRECTION.search(folded):
        return "subtract"
    return senses.pop() if len(senses) == 1 else None


def positives(text: str) -> Iterator[Positive]:
    """From "+ by stern, − by head", and less surely from "Trim by stern"."""
    folded = fold(text)
    if paired := _signed(folded, "side"):
        for sign, word in paired:
            yield Positive(sign * side_sign(word), word.meaning[1:], text)
        return
    sides = [word for word in words_of(folded) if word.kind == "side" and word.meaning[1:]]
    for word in sides:
        alone = all(o.meaning == word.meaning or o.meaning[1:] != word.meaning[1:] for o in sides)
        leads = (
            re.match(" (?:trim|list|heel)", folded[word.end :])
            or "/" in folded[word.start : word.end]
        )
        if alone and (leads or _TOWARDS.search(folded[: word.start])):
            yield Positive(side_sign(word), word.meaning[1:], text, sure=False)


def _signed(folded: str, kind: str) -> list[tuple[int, Word]]:
    """Each word of this kind with the sign that stands next to it, before or after."""
    if "+" in folded:  # then a bare hyphen is its opposite
        folded = re.sub(r"(?<=[ ,;/])-(?= ?[a-z])(?! ?(?:\+|ve\b|[a-z ]+\(?[+-]))", "(-)", folded)
    words = [
        word
        for word in words_of(folded)
        if word.kind == "sign" or (word.kind == kind and word.end - word.start > 1)
    ]
    pairs = []
    while len(words) >= 2:
        if words[0].kind != words[1].kind:
            sign, word = words[:2] if words[0].kind == "sign" else words[1::-1]
            pairs.append((side_sign(sign), word))
            del words[0]
        del words[0]
    return pairs
