from decimal import Decimal

import pytest

from edge.calc.analysis_sheet import read_results
from edge.inputs.errors import InputError
from edge.metrology.composition import parse_composition
from tests.tables.books import as_workbook

TRUE = {"methane": Decimal("91.255"), "ethane": Decimal("8.245"), "nitrogen": Decimal("0.5")}
SAVED = {
    "bare": "CH4,91.255\nC2,8.245\nN2,0.5",
    "a report": "Sample,4711\nDate,2026-01-05\n\nNo,Component,Formula,Mass %,Mol %,Uncertainty\n"
    "1,Methane,CH4,84,91.255,0.1\n2,Ethane,C2H6,15,8.245,0.05\n3,Nitrogen,N2,1,0.5,0.01\n"
    ",Total,,100,100.000\n,GCV (MJ/kg),,,54.6\n,H2S (mg/m3),,,0.4",
    "french": "sep=;\nComposant;% molaire\nMéthane;91,255\nÉthane;8,245\nAzote;0,5\nSomme;100",
    "along a row": "Sample,C1 (mol %),C2 (mol %),N2 (mol %),Total\n7,91.255,8.245,0.5,100",
    "fractions": "Methane (C1)\t0.91255\nEthane (C2)\t0.08245\nNitrogen\t0.005",
    "with units": 'C1,"91,255 %"\nC2,8.245 %\nHelium,<0.001\nN2,0.5 mol%',
    "toml by another name": "C1 = 91.255\nC2 = 8.245\nN2 = 0.5",
}


@pytest.fixture
def read(tmp_path):
    def read(data, of_components=True):
        (tmp_path / "lab.csv").write_bytes(data)
        return read_results(tmp_path / "lab.csv", of_components=of_components)

    return read


@pytest.mark.parametrize("form", SAVED)
def test_results_as_a_laboratory_saves_them(read, form):
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        assert parse_composition(read(SAVED[form].encode(encoding))) == TRUE


def test_a_row_of_dashes_or_of_totals_is_no_second_analysis(read):
    found = read(b"Sample,C1,C2,N2\n,-,-,-\nCyl 1,91,8,1\nTotal,91,8,1\n")
    assert found == {"methane": 91, "ethane": 8, "nitrogen": 1}


def test_results_in_a_workbook(read):
    assert parse_composition(read(as_workbook(SAVED["a report"]))) == TRUE


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("C1,91.2\nEtane,8.3\nN2,0.5", "line 2: unknown component 'Etane'"),
        ("Gas,mol %\nNitrogn,0.2\nC1,91.2\nC2,8.6", "line 2: unknown component"),
        ("C1,91.2\nC2,8.6\nNitrogn,0.2\nTotal,100", "line 3: unknown component"),
        ("C1,91.2\nC2,8.6\nHelium,0.2", "line 3: unknown component 'Helium'"),
        ("C1,91.2\nC2,8.6\nButanes,0.2", "line 3: 'Butanes' does not name an isomer"),
        ("C1,91.2\nC2,8.3\nN2,O.5", "line 3: 'N2' has 'O.5', which is no number"),
        ("C1,91.2\nC2,8.3\nCH4,0.5", "methane is given twice"),
        ("C1,91,2\nC2,8,3\nN2,0,5", "save it with semicolons"),
        ("C1,C2\n91,9\n92,8", "2 sets of figures"),
        ("Component,wt %\nC1,85\nC2,15", "no figures in mol %"),
        ("C1,92,mol%\nC2,8,mol%\nCO2,40,ppm", "'CO2' is not in mol %"),
        ("a,1\nb,2", "names no component"),
        ("", "names no component"),
        ("C1,1\n" * 600, "more than 500 rows"),
    ],
    ids=lambda value: value[:20],
)
def test_doubtful_results_are_refused(read, text, cause):
    with pytest.raises(InputError, match=f"lab.csv: .*{cause}"):
        read(text.encode())


def test_sulphur_by_compound(read):
    data = "Compound;mg/m³\nH2S;0,4\nCOS;n.d.\nTotal;0,4".encode()
    assert read(data, of_components=False) == {"H2S": Decimal("0.4"), "COS": 0}
    with pytest.raises(InputError, match="needed in mg/m³"):
        read(b"Compound,ppm\nH2S,0.4", of_components=False)
