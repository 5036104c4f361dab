"""Rows that are cut out of a worksheet's XML come out as openpyxl gives them."""

import io
from datetime import date
from random import Random

import pytest
from openpyxl import Workbook

from edge.tables import workbook
from edge.tables.number_rows import cut_number_rows
from edge.tables.sheets import open_sheet

ODD_CELLS = (None, "text", "12", True, date(2026, 1, 5), "=1+1", 1e-7, 3e20, -0.0, 0.1 + 0.2)


def saved(seed):
    """Mostly numbers, with a margin, a column that is only formatted, and odd cells among them."""
    random, book = Random(seed), Workbook()
    sheet, left = book.active, 1 + seed % 3
    for line in random.sample(range(1, 70), 60):
        for column in (left, left + 1, left + 3):
            number = random.choice((line, -line / 8))
            odd = random.random() < 0.04
            cell = sheet.cell(line, column, random.choice(ODD_CELLS) if odd else number)
            if random.random() < 0.5 and not odd:
                cell.number_format = "0.00"
        if seed % 2:
            sheet.cell(line, left + 2).number_format = "0.0"
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("seed", range(12))
def test_the_cells_are_those_that_openpyxl_reads(seed, monkeypatch):
    def cells():
        rows = open_sheet(saved(seed)).rows()
        return [(line, [(cell, type(cell)) for cell in own]) for line, own in rows]

    def counted(xml, date_styles):
        rest, rows = cut_number_rows(xml, date_styles)
        cut.extend(rows)
        return rest, iter(cut)

    cut = []
    monkeypatch.setattr(workbook, "cut_number_rows", counted)
    quickly = cells()
    monkeypatch.setattr(workbook, "cut_number_rows", lambda xml, _: (xml, iter(())))
    assert (quickly, bool(cut)) == (cells(), True)
