"""The page that every document is printed on: its frame, its marks and its kinds of table."""

import io
from collections.abc import Collection, Sequence
from functools import cache
from typing import Any, Generic

from reportlab import rl_config
from reportlab.lib.colors import Color, HexColor, white
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    PageTemplate,
    Paragraph,
    Spacer,
    Table,
)
from typing_extensions import TypeVar

from edge import __version__
from edge.documents.content_types import Document
from edge.documents.language import Language
from edge.documents.lettering import BOLD, REGULAR, Lettering, own_characters

INK, NAVY, GREY = HexColor("#1a1a1a"), HexColor("#14365c"), HexColor("#5a6470")
RULE, TINT, RED = HexColor("#c3cad3"), HexColor("#eaf0f6"), HexColor("#b3261e")
_MARGIN = 17 * mm
WIDTH = A4[0] - 2 * _MARGIN
_PADDING = 3.0
_PAGE_COUNT = "page_count"

Command = tuple[Any, ...]

# Spelling each stream in ASCII only makes a file larger and slower to write.
rl_config.useA85 = 0


@cache
def _style(size: float, font: str, colour: Color, right: bool) -> ParagraphStyle:
    return ParagraphStyle(
        "text",
        fontName=font,
        fontSize=size,
        leading=size * 1.25,
        textColor=colour,
        alignment=TA_RIGHT if right else TA_LEFT,
    )


class _CountingCanvas(Canvas):
    def save(self) -> None:
        # Every footer refers to this form, which can be drawn only once the pages are counted.
        self.beginForm(_PAGE_COUNT)
        self.setFont(REGULAR, 6.5)
        self.setFillColor(GREY)
        self.drawString(0, 2, str(self.getPageNumber() - 1))
        self.endForm()
        super().save()


_Content_co = TypeVar("_Content_co", bound=Document, default=Document, covariant=True)


class Pages(Generic[_Content_co]):
    """One document as it is put together. Every method takes plain text, never markup."""

    def __init__(self, content: _Content_co, language: Language) -> None:
        own_characters()
        self.content = content
        self.say = language.in_zone(content["time_zone"])
        self.time = self.say.time
        self.lettering = Lettering()
        self.story: list[Flowable] = []

    def paragraph(
        self,
        text: str,
        size: float = 8,
        font: str = REGULAR,
        colour: Color = INK,
        *,
        right: bool = False,
    ) -> Paragraph:
        return Paragraph(self.lettering.markup(text), _style(size, font, colour, right))

    def gap(self, points: float = 6) -> None:
        self.story.append(Spacer(1, points))

    def heading(self, text: str) -> None:
        self.story += [CondPageBreak(52), Spacer(1, 8), self.paragraph(text, 9, BOLD, NAVY)]
        self.gap(3)

    def note(self, text: str) -> None:
        self.gap(2)
        self.story.append(self.paragraph(text, 6.8, colour=GREY))

    def table(
        self,
        rows: Sequence[Sequence[str]],
        shares: Sequence[float],
        *,
        size: float = 8,
        leading: float = 1.6,
        header: bool = False,
        right: Collection[int] = (),
        bold: Collection[int] = (),
        faint: Collection[int] = (),
        extra: Sequence[Command] = (),
    ) -> None:
        """`shares` divide the width. `right` holds columns; `bold` and `faint` hold rows."""
        widths = [WIDTH * share / sum(shares) for share in shares]
        pad = size * (leading - 1.25) / 2
        commands: list[Command] = [
            ("FONT", (0, 0), (-1, -1), REGULAR, size, size * 1.25),
            ("TEXTCOLOR", (0, 0), (-1, -1), INK),
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("LINEBELOW", (0, 0), (-1, -1), 0.25, RULE),
            *((f"{side}PADDING", (0, 0), (-1, -1), _PADDING) for side in ("LEFT", "RIGHT")),
            *((f"{side}PADDING", (0, 0), (-1, -1), pad) for side in ("TOP", "BOTTOM")),
            *(("ALIGN", (column, 0), (column, -1), "RIGHT") for column in right),
        ]
        if header:
            commands.append(("BACKGROUND", (0, 0), (-1, 0), NAVY))
        cells = []
        for at, row in enumerate(rows):
            is_header = header and at == 0
            font = BOLD if is_header or at in bold else REGULAR
            colour = white if is_header else GREY if at in faint else INK
            if font != REGULAR or colour != INK:
                commands.append(("FONTNAME", (0, at), (-1, at), font))
                commands.append(("TEXTCOLOR", (0, at), (-1, at), colour))
            cells.append(
                [
                    self._cell(text, width, size, font, colour, right=column in right)
                    for column, (text, width) in enumerate(zip(row, widths, strict=True))
                ]
            )
        self.grid(cells, widths, [*commands, *extra], header=header)

    def _cell(
        self, text: str, width: float, size: float, font: str, colour: Color, *, right: bool
    ) -> str | Paragraph:
        if own_characters().issuperset(text):
            fill = stringWidth(text, font, size) / (width - 2 * _PADDING)
            if fill <= 1:
                return text  # ten times cheaper, which counts in a long list of analyses
            if " " not in text and fill < 2:
                size /= fill * 1.01  # a number that is cut in two would be misread
        return self.paragraph(text, size, font, colour, right=right)

    def grid(
        self,
        cells: Sequence[list[Any]],
        widths: Sequence[float],
        commands: Sequence[Command],
        *,
        header: bool = False,
    ) -> None:
        # A row is cut in two only if it is taller than a page.
        table = Table(cells, widths, style=commands, repeatRows=int(header), splitInRow=1)
        self.story.append(table)

    def marks(self) -> list[str]:
        status = {"provisional": "PROVISIONAL", "aborted": "ABORTED"}.get(self.content["status"])
        unreal = "REPLAYED" if self.content.get("replayed") else "SIMULATED"
        words = [status, unreal if self.content["simulated"] else None]
        return [self.say(word) for word in words if word]

    def explain_spelling(self) -> None:
        """Say what was done to characters since the last call, if anything was."""
        if self.lettering.spelt_out:
            self.lettering.spelt_out = False
            text = self.say(
                "[U+…] is the Unicode number of a character that cannot be printed here. "
                "The JSON file of this document holds the exact text."
            )
            self.note(text)

    def pdf(self, title: str) -> bytes:
        self.explain_spelling()
        buffer = io.BytesIO()
        frame = Frame(_MARGIN, 19 * mm, WIDTH, A4[1] - 38 * mm, 0, 0, 0, 0)
        document = BaseDocTemplate(
            buffer,
            pagesize=A4,
            pageTemplates=[PageTemplate(frames=[frame], onPage=self._frame, onPageEnd=self._stamp)],
            title=f"{title} – {self.content['transfer']}",
            author=self.content["site"],
            subject=" ".join(self.marks()),
            creator=f"lng-edge {__version__}",
            lang=self.say.code,
            initialFontName=REGULAR,
        )
        document.build(self.story, canvasmaker=_CountingCanvas)
        return buffer.getvalue()

    def _frame(self, canvas: Canvas, _: BaseDocTemplate) -> None:
        content, say = self.content, self.say
        left, right, top = _MARGIN, _MARGIN + WIDTH, A4[1] - 14 * mm
        canvas.saveState()
        canvas.setStrokeColor(NAVY)
        canvas.line(left, top - 4, right, top - 4)
        canvas.setFont(BOLD, 8)
        canvas.setFillColor(NAVY)
        canvas.drawString(left, top, content["site"])
        canvas.setFillColor(RED if self.marks() else NAVY)
        final = [say("FINAL")] * (content["status"] == "final")
        canvas.drawRightString(right, top, " · ".join([*final, *self.marks()]))
        canvas.setStrokeColor(RULE)
        canvas.line(left, 16 * mm, right, 16 * mm)
        canvas.setFont(REGULAR, 6.5)
        canvas.setFillColor(GREY)
        revision = say("Revision {number}", number=content["revision"])
        marks = say("Decimal mark: point")
        canvas.drawString(left, 12.5 * mm, f"{content['transfer']} · {revision} · {marks}")
        record = say("Journal record {hash}", hash=content["record_hash"])
        canvas.drawString(left, 9.5 * mm, f"{record} · lng-edge {__version__}")
        page = say("Page {number} of", number=canvas.getPageNumber())
        canvas.drawRightString(right - 10, 12.5 * mm, page)
        canvas.translate(right - 8, 12.5 * mm - 2)
        canvas.doForm(_PAGE_COUNT)
        canvas.restoreState()

    def _stamp(self, canvas: Canvas, _: BaseDocTemplate) -> None:
        """Across the figures, so that no cutting or cropping of a page loses the mark."""
        marks = self.marks()
        canvas.saveState()
        canvas.translate(A4[0] / 2, A4[1] / 2)
        canvas.rotate(40)
        canvas.setFont(BOLD, 62)
        canvas.setFillColor(RED, alpha=0.08)
        for line, mark in enumerate(marks):
            canvas.drawCentredString(0, 45 * (len(marks) - 1) - 90 * line - 20, mark)
        canvas.restoreState()
