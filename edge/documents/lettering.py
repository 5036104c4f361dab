"""Any text as markup that draws it faithfully, or spells out what no font here can draw."""

import unicodedata
from functools import cache
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import escape

import reportlab
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFError, TTFont

REGULAR, BOLD = "Vera", "VeraBd"
FALLBACK_FILES = (
    Path("/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf"),
    Path("/usr/share/fonts/truetype/droid/DroidSansFallbackFull.ttf"),
)
"""Used if they are there: Debian's fonts-dejavu-core and fonts-droid-fallback."""

_OWN_FONTS = Path(reportlab.__file__).with_name("fonts")


@cache
def _register(path: Path) -> frozenset[str]:
    """The characters that a font draws, once it is registered under its file's stem."""
    try:
        # Otherwise every ASCII glyph is embedded, used or not.
        font = TTFont(path.stem, str(path), asciiReadable=False)
    except (OSError, TTFError):
        return frozenset()
    registerFont(font)
    return frozenset(chr(code) for code, glyph in font.face.charToGlyph.items() if glyph)


@cache
def own_characters() -> frozenset[str]:
    """Those of reportlab's own fonts, which every installation has. It registers them too."""
    regular, bold = (_register(_OWN_FONTS / f"{name}.ttf") for name in (REGULAR, BOLD))
    return frozenset(c for c in regular & bold if c.isprintable()) | {"\u00a0"}


def _font_for(character: str) -> str | None:
    """Empty for the document's own font; None if it must be spelt out."""
    if character in own_characters():
        return ""
    # Nothing here joins letters, stacks marks or sets them right to left, so these would mislead.
    if (
        unicodedata.bidirectional(character) in ("R", "AL", "AN")
        or unicodedata.category(character)[0] in "MC"
        or ord(character) > 0xFFFF
    ):
        return None
    return next((path.stem for path in FALLBACK_FILES if character in _register(path)), None)


class Lettering:
    """Holds whether one document has had to spell out a character that no font has."""

    def __init__(self) -> None:
        self.spelt_out = False

    def markup(self, text: str) -> str:
        parts = []
        for font, run in groupby(unicodedata.normalize("NFC", text), _font_for):
            if font is None:
                self.spelt_out = True
                parts.append(f"[{' '.join(f'U+{ord(character):04X}' for character in run)}]")
            else:
                plain = escape("".join(run))
                parts.append(f'<font name="{font}">{plain}</font>' if font else plain)
        return "".join(parts)
