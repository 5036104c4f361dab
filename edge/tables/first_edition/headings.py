"""The words of headings as edition 1 knows them."""

import re
import unicodedata
from typing import NamedTuple

_TOPICS = {
    "ullage": "ullage|ullages|creux|vacio",
    "correction": r"corr|correction|corrections|correccion|correcciones",
    "factor": "factor|facteur|coefficient|coeficiente|tcorr|pcorr",
    "volume": "vol|volume|volumes|volumen|capacity|capacite|capacidad|contenance|content|contents",
    "level": "levels?|soundings?|innages?|heights?|depths?|dips?|gauge|niveaux?|hauteurs?|sondes?"
    "|jauge|plein|nivel|niveles|alturas?|sondas?|sondajes?",
    "trim": "trim|assiette|asiento|trimado",
    "list": "list|heel|gite|bande|escora",
    "temperature": "temp|temperature|temperatura",
    "pressure": "press|pressure|pression|presion",
    "density": "dens|density|densite|densidad|volumique",
}
# The first that matches counts.
_UNITS = {
    "kg/m3": r"kg ?/ ?m3",
    "kg/l": r"kg ?/ ?l|t ?/ ?m3|g ?/ ?cm3",
    "rate": r"(?:m3|l) ?/ ?[cm]?m",
    "thousands": r"(?:x ?)?(?<![0-9.,])(?:1[ ,.]?000|10\^?3) ?(?:m3|l|litres?|liters?)(?=[)\]])"
    "|x ?1[ ,.]?000|thousands?|milliers|miles",
    "volume_m3": r"m3|cbm|cu\.? ?m|cubic met(?:re|er)s?|metres? cubes?|metros? cubicos?"
    "|kl|kilolit(?:re|er|ro)s?",
    "volume_l": "l|dm3|lit(?:re|er|ro)s?|ltrs?",
    "hectolitres": "hl|hectolit(?:re|er|ro)s?",
    "barrels": "bbls?|barrels?|barils?|barriles",
    "cubic feet": r"ft3|cft|cuft|cu\.? ?ft|cubic feet",
    "gallons": "gals?|usg|usgal|gallons?|galones",
    "feet": "ft|feet|pieds|pies",
    "inches": r"inch|inches|pouces|pulgadas|(?<=[(\[])in(?=\.?[)\]])",
    "dm": "dm|decimet(?:re|er|ro)s?",
    "mm": "mm|mill?imet(?:re|er|ro)s?",
    "cm": "cm|centimet(?:re|er|ro)s?",
    "m": "m|met(?:re|er|ro)s?",
    "degC": "° ?c|deg ?c|celsius",
    "degF": "° ?f|deg ?f|fahrenheit",
    "K": "k|kelvin",
    **{
        f"{unit}{kind}": rf"{unit.lower()} ?\(?{words}"
        for unit in ("mbar", "bar", "kPa", "MPa")
        for kind, words in (("a", "(?:a|abs)"), ("g", "g"))
    },
    **{unit: unit.lower() for unit in ("mbar", "bar", "kPa", "MPa")},
    "psi": "psi[ag]?",
    "percent": "(?<![0-9])(?<![0-9] )%|percent|percentage|pourcentage|porcentaje",
    "mass": r"tonnes?|tons?|toneladas|kg|(?<=[(\[])t(?=[)\]])|weight|poids"
    "|(?:mass|masse|masa|peso)(?! (?:dens|volum|especif))",
}
_VOLUME_UNITS = {
    "volume_m3", "volume_l", "hectolitres", "barrels", "cubic feet", "gallons", "thousands"
}  # fmt: skip
# Ours: trim is positive by the stern, list to starboard.
_SIDES = {
    1: "stern|aft|arriere|cul|popa|apopante|starboard|stbd|stb|s|tribord|estribor",
    -1: "bow|head|fwd|fore|forward|avant|nez|proa|aproante|port|p|babord|babor",
}
_UPRIGHT = "even keel|upright|sans (?:assiette|gite)|aguas iguales|adrizado|sin (?:asiento|escora)"
_FILLERS = "at|by|to|the|of|a|la|le|l|de|du|sur|par|por|en|masse|deg|degs|degrees?|degres?|grados?"


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z0-9])")


_TOPIC_WORDS = {topic: re.compile(rf"(?<![a-z])(?:{w})(?![a-z])") for topic, w in _TOPICS.items()}
_UNIT_WORDS = {unit: _words(pattern) for unit, pattern in _UNITS.items()}
_SIDE_WORDS = {sign: _words(pattern) for sign, pattern in _SIDES.items()}
# As "m³" comes out of another code page, or a keyboard without it.
_CUBED = re.compile(r"(?<![A-Za-z])([dD]?[mM])(?:Â³|\^3|[ü?\ufffd](?![A-Za-z])| 3(?=[)\]]))")
_NUMBER = re.compile(r"[+-]? ?(?:[0-9]+(?:[.,][0-9]+)?|[.,][0-9]+)")


class Heading(NamedTuple):
    text: str
    topics: tuple[str, ...]
    unit: str | None
    number: str | None
    """The trim, list or other figure that a column stands for, as typed."""
    side: int
    """1 or -1 where words such as "by stern" or "port" give the direction, else 0."""

    @property
    def topic(self) -> str | None:
        return self.topics[0] if self.topics else None

    @property
    def of_volumes(self) -> bool:
        if self.unit:
            return self.unit in _VOLUME_UNITS and self.text.casefold() != "l"  # or is it the level?
        return self.topic == "volume" and "level" not in self.topics


def read_heading(text: str) -> Heading:
    text = " ".join(text.split())[:200]
    rest = _folded(text)
    topics = tuple(topic for topic, words in _TOPIC_WORDS.items() if words.search(rest))
    unit = None
    for name, words in _UNIT_WORDS.items():
        rest, found = words.subn(" ", rest)
        unit = unit or (name if found else None)
    side = sum(sign for sign, words in _SIDE_WORDS.items() if words.search(rest))
    rest, upright = re.subn(_UPRIGHT, " ", rest)
    for words in (*_TOPIC_WORDS.values(), *_SIDE_WORDS.values(), _words(_FILLERS)):
        rest = words.sub(" ", rest)
    numbers = [number.replace(" ", "") for number in _NUMBER.findall(rest)] or ["0"] * upright
    # "Tank 1" and "Volume 2" are names, not figures.
    named = re.search("[a-z]", rest) or (topics == ("volume",) and not side and not upright)
    return Heading(
        text, topics, unit, numbers[0] if len(numbers) == 1 and not named else None, side
    )


def _folded(text: str) -> str:
    text = re.sub(r"(?<![A-Za-z])[lLdD]['’]", " ", text).replace("º", "°")
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", _CUBED.sub(r"\g<1>3", text))  # LevelMm
    letters = unicodedata.normalize("NFKD", text).casefold()
    letters = re.sub(r"^corr[. _]+(?=vol)", "", letters)  # corrected, not a correction
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return plain.translate(str.maketrans("−–_", "-- "))
