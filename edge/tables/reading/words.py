"""The words of calibration books, in English, French and Spanish, with their abbreviations."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

MAX_TEXT = 500

# The first that matches counts. Those that no file may state are here to be refused by name.
_UNITS = {
    "kg/m3": r"kg ?/ ?m3",
    "kg/l": r"kg ?/ ?l|t ?/ ?m3|g ?/ ?cm3",
    "rate": r"(?:m3|l|bbls?|ft3) ?/ ?(?:[cm]?m|in|ft)|(?:per|par|por|every) (?:[cm]m|inch)",
    "thousands": r"(?<![0-9.,])(?:1[ ,.]?000|10\^?3) ?(?:m3|l|litres?|liters?|bbls?)(?=[)\]])"
    r"|(?<=[ie]n )1[ ,.]?000 ?(?:m3|l|litres?|liters?|bbls?)"
    "|x ?1[ ,.]?000|thousands?|milliers|miles",
    "fractions of a unit": r"(?:1/10+|(?<=[ie]n )0[.,]0*1|(?:tenth|hundredth)s? of(?: an?)?"
    "|(?:dixiem|centiem)es? de|(?:decim|centesim)as? de) ?(?:[cm]?m|[a-z]*met(?:re|er|ro)s?|inch)"
    "(?! (?:steps|interval|incr))",
    "volume_m3": r"m3|cbm|cub?\.? ?m(?:trs?)?|cub(?:ic|\.)? ?met(?:re|er)s?|m(?:etres?)? cubes?"
    "|m(?:etros?)? cubicos?|kl|kilolit(?:re|er|ro)s?",
    "volume_l": r"l(?!\.[a-z])|dm3|lit(?:re|er|ro)s?|ltr?s?|lit",
    "volume_bbl": "bb?ls?|brls?|barrels?|barils?|barriles",
    "volume_ft3": r"ft\^?3|cb?ft|cub?\.? ?f(?:ee)?t|cubic f(?:ee|oo)?t|pi(?:es?)?3|pieds? cubes?"
    "|pies? cubicos?",
    "hectolitres": "hl|hectolit(?:re|er|ro)s?",
    "gallons": "gals?|usg|usgal|gallons?|galon(?:es)?",
    "ft_in": r"(?:ft|feet|pieds|pies)\.?(?: ?[-/\\&+,] ?| | and | et | y )"
    "(?:ins?|inch(?:es)?|pouces|pulgadas|pulg)",
    "ft": "ft|feet|foot|pieds|pies",
    "in": r"inch(?:es)?|ins|pouces|pulgadas|pulg|in(?=\.?(?:[)\]]|$))|(?<=\()po(?=\))",
    "dm": "dm|decimet(?:re|er|ro)s?",
    "mm": "mms?|m/m|mill?imet(?:re|er|ro)s?",
    "cm": "cms?|centimet(?:re|er|ro)s?",
    "m": r"m(?![/.][vt](?![a-z]))|mtrs?|mts|met(?:re|er|ro)s?",
    "degC": "° ?c|deg(?:ree|re)?s?\\.? ?c(?:elsius)?|celsius|centigrad(?:e|os)",
    "degF": "° ?f|deg(?:ree|re)?s?\\.? ?f(?:ahrenheit)?|fahrenheit",
    "K": "(?:° ?)?k|kelvin",
    **{
        f"{unit}{kind}": rf"{unit.lower()} ?\(?{words}"
        for unit in ("mbar", "bar", "kPa", "MPa")
        for kind, words in (("a", "(?:a|abs|absolute)"), ("g", "(?:g|gauge)"))
    },
    **{unit: unit.lower() for unit in ("mbar", "bar", "kPa", "MPa")},
    "psi": "psi[ag]?",
    "degrees": "degs?|degrees?|degres?|grados?",
    "percent": "percent|percentage|pct|pourcentage|porcentaje",
    "mass": r"tonnes?|tons?|toneladas|kg|(?<=[(\[])m?t(?=[)\]])|weights?|poids"
    "|(?:mass|masse|masa|peso)(?! (?:dens|volum|especif))",
}
VOLUME_UNITS = frozenset(
    ("volume_m3", "volume_l", "volume_bbl", "volume_ft3", "hectolitres", "gallons", "thousands")
)
LENGTH_UNITS = frozenset(("mm", "cm", "dm", "m", "in", "ft", "ft_in", "fractions of a unit"))
# A heading with several topics is about the first of them.
TOPICS = {
    "other": r"[ltv]\.? ?c\.? ?g|i\.?mom|fsm|inertia|moments?|gravit[ye]|gravedad|area"
    r"|incr?|increment(?:s|al|os?)?|diff?|differences?|diferencias?|delta|δ[a-z]*|ecart"
    "|vapou?r|vapeur|empty|free(?! of)|remaining|drafts?|draughts?|tirant|calados?",
    # A title's units for these are not the table's. In a heading they settle nothing.
    "size": "dimensions?|dimensiones|particulars|lengths?|longueurs?|breadth|width|cent(?:re|er)"
    "|diamet(?:er|re|ro)|positions?|offset|distances?",
    "ullage": "ullages?|ull|ull?g|outages?|creux|hauteurs? d[eu] vide|from (?:the )?top"
    "|(?<!tanque )(?<!peso en )(?<!densidad en )vacios?",
    "correction": "corr|corrn|corrections?|correccion|correcciones",
    "factor": "factors?|facteurs?|factores|coefficients?|coeficientes?|tcorr|pcorr",
    "volume": "vols?|volumes?|volumen|volumenes|vnet|capacity|capacities|capacites?|cap"
    "|capacidad(?:es)?|contenances?|contents?|contenido",
    "level": "levels?|lvl|sound(?:ings?)?|sdg|sndg?|innages?|heights?|depths?|dips?|gauge?"
    "|niveaux?|niv|hauteurs?|sondes?|jauge|plein|nivel|niveles|alturas?|sondas?|sondajes?",
    "trim": "trims?|tr|assiettes?|asientos?|trimado",
    "list": "list|heel|heeling|h[cl]?(?= ?[0-9.,]+ ?[ps]$)|gite|bande|escora",
    "temperature": "temp|temperatures?|temperaturas?",
    "pressure": "press|pressures?|pressions?|presion(?:es)?",
    "density": "dens|density|densities|densites?|densidad(?:es)?|(?:masse )?volumique",
}
_AFTER_FIGURE = r"(?:(?<=[0-9°])|(?<=[0-9°m] ))"
# Ours: trim is positive by the stern, and list to starboard.
_SIDES = {
    "+trim": f"stern|astern|aft|b/s|arriere|ar|cul|popa|apopante|apopado|{_AFTER_FIGURE}a$",
    "-trim": "bow|head|ahead|stem|b/h|fwd|fore|forward|avant|av|nez|proa|aproante|aproado"
    f"|{_AFTER_FIGURE}[fh]$",
    "+list": "starboard|stb'?d|stb|sb|tribord|td|estribor|er",
    "-list": "port|portside|ps|babord|bd|babor|br|p(?! ?=)",
    "+": "s(?! ?=)",
}
_OTHERS = {
    "upright": {
        "": "even(?: ?keel)?|e[./]k|upright|(?:no|zero) (?:trim|list|heel)"
        "|sans (?:assiette|gite|difference)"
        "|(?:assiette|gite) nulle|droit|aguas iguales|adrizado|sin (?:asiento|escora)"
    },
    "sense": {
        "subtract": "subs?tra[a-z]+|subtr?|deduct[a-z]*|soustr[a-z]*|retranch[a-z]+|dedui[a-z]+"
        "|oter|en moins|rest(?:ar|arse|an?|ad[ao]s?|ese|ara)|su[bs]s?tra[a-z]+|sustr|deduc[a-z]+"
        "|desc(?:o|ue)nt[a-z]+",
        "add": "add|added|adding|additive|ajout[a-z]+|additionn[a-z]+"
        "|sum(?:ar|arse|an?|ad[ao]s?|ese|ara)|anad[a-z]+|agreg[a-z]+",
    },
    "sign": {
        "+": r"positi(?:ves?|fs?|v[ao]s?)|plus|pos|\+ ?ve",
        "-": "negati(?:ves?|fs?|v[ao]s?)|minus|moins|menos|neg|- ?ve",
    },
    "filler": {
        "": "at|by|to|the|of|in|for|and|a|al|la|le|de|del|du|et|y|sur|par|por|en|side|angle|ft"
        "|[tp](?= ?=)"
    },
}
Kind = Literal["unit", "topic", "side", "upright", "sense", "sign", "filler", "number", "word"]


class Word(NamedTuple):
    kind: Kind
    meaning: str
    start: int
    end: int


def _alternatives() -> list[tuple[str, str, str]]:
    """Each kind of word with its meaning and its pattern, in the order in which they are tried."""
    whole = "(?<![a-z])(?:{})(?![a-z])".format
    return [
        *(("upright", name, whole(words)) for name, words in _OTHERS["upright"].items()),
        ("topic", "list", whole(TOPICS["list"])),
        ("topic", "other", whole(TOPICS["other"])),
        *(("unit", name, whole(words) + "(?![0-9])") for name, words in _UNITS.items()),
        *(("topic", name, whole(words)) for name, words in TOPICS.items()),
        *(("side", name, whole(words)) for name, words in _SIDES.items()),
        *(
            (kind, name, whole(words))
            for kind in ("sense", "sign", "filler")
            for name, words in _OTHERS[kind].items()
        ),
        ("word", "", r"[0-9]+(?:[.,][0-9]+)? ?%|[^\W\d_]+"),
        (
            "number",
            "",
            r"(?:[+-] ?)?(?:[0-9]+(?:[.,][0-9]+)?|(?<![a-z])[.,][0-9]+)(?:e[+-][0-9]{1,2})?",
        ),
        ("unit", "percent", "%"),
        ("unit", "degrees", "°"),
        ("sign", "+", r"\+"),
        # A hyphen is a minus sign only where it stands apart as one.
        ("sign", "-", r"""(?<=[(\["'=:])-|(?<=[=:] )-|-(?= ?[)\]"'=:,;]|$)"""),
    ]


_MEANINGS = _alternatives()
_ANY_WORD = "|".join(f"({pattern})" for _, _, pattern in _MEANINGS)
# As "m³" comes out of another code page, or a keyboard without it.
_CUBED = re.compile(r"(?<![A-Za-z])([dD]?[mM])(?:Â³|\^3|[ü?\ufffd](?![A-Za-z])| 3(?=[)\]]))")


def fold(text: str) -> str:
    """The text in small letters, without accents or typography."""
    text = " ".join(text[: 4 * MAX_TEXT].split())[:MAX_TEXT]
    text = re.sub(r"(?<![A-Za-z])[lLdD]['’]|['’]s\b|(?<=[a-z]{3})\(s\)", " ", text)
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", _CUBED.sub(r"\g<1>3", text))  # LevelMm
    letters = unicodedata.normalize("NFKD", re.sub("Â?[º˚°]", "°", text)).casefold()
    letters = re.sub(r"^corr[. _]+(?=vol|lev|sound)", "", letters)  # corrected, not a correction
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"\+ ?/ ?-", " ", plain.translate(str.maketrans("−–—_", "--- "))).strip()


@lru_cache(maxsize=1024)
def words_of(folded: str) -> tuple[Word, ...]:
    found = []
    for match in re.finditer(_ANY_WORD, folded):
        kind, meaning, _ = _MEANINGS[(match.lastindex or 0) - 1]
        if kind in ("number", "word", "filler"):
            meaning = match[0].replace(" ", "")
        found.append(Word(kind, meaning, *match.span()))  # type: ignore[arg-type]
    return tuple(found)


def side_sign(word: Word) -> int:
    return 1 if word.meaning[0] == "+" else -1
