"""A contract: a validated data file that holds every rule on which parties differ."""

from decimal import Decimal
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Literal
from weakref import WeakValueDictionary

from pydantic import Field

from edge.inputs.documents import parse_document
from edge.inputs.errors import InputError, suggestion
from edge.inputs.models import Model, validate
from edge.inputs.text import read_bytes
from edge.metrology import rules
from edge.metrology.rounding import Ties, rounded

Operation = Literal["unload", "load", "cool_down", "gassing_up"]

MAX_CONTRACT_BYTES = 2**20
_BUILT_IN = files("edge.metrology") / "contracts"


class Contract(Model):
    version: Literal[1]
    name: Annotated[rules.Text, Field(min_length=1)]
    title: rules.Text
    operations: Annotated[tuple[Operation, ...], Field(min_length=1)]
    ties: Ties
    survey: rules.SurveyRules
    analyses: rules.AnalysisRules
    composition: rules.CompositionRules
    calorific_value: rules.CalorificRules
    density: rules.DensityRules
    return_gas: rules.ReturnGasRules
    engine_gas: rules.EngineGasRules
    lines: rules.LinesRules | None = None
    invoice: rules.InvoiceRules
    certificate: rules.CertificateRules
    clauses: rules.Clauses = Field(default_factory=rules.Clauses)

    def __hash__(self) -> int:
        # Cheap, for the caches. Equality still compares every rule.
        return hash(self.name)

    def round(self, value: Decimal, decimals: int | None) -> Decimal:
        """By the contract's tie rule. With no decimals stated, the value stays as it is."""
        return value if decimals is None else rounded(value, decimals, self.ties)

    def require(self, operation: Operation) -> None:
        """Refuse an operation for which the contract has no rules."""
        if operation not in self.operations:
            raise InputError(
                f"operation: contract {self.name} has no rules for {operation}; "
                f"it covers {', '.join(self.operations)}"
            )

    def clause(self, topic: str) -> str:
        """Where the text gives the rule on a topic of `rules.Clauses`, or nothing."""
        place = getattr(self.clauses, topic)
        return f"{self.name} {place}" if place else ""


def built_in_names() -> list[str]:
    return sorted(entry.name[:-5] for entry in _BUILT_IN.iterdir() if entry.name.endswith(".toml"))


def contract_source(reference: str, folder: Path) -> bytes:
    """The file's bytes, for a built-in name or a path that starts from `folder`."""
    names = built_in_names()
    name = reference.strip().lower().replace("_", "-").replace(" ", "-")
    if name in names:
        return (_BUILT_IN / f"{name}.toml").read_bytes()
    path = Path(reference)
    if (not path.suffix and len(path.parts) <= 1) or not reference.isprintable():
        raise InputError(
            f"unknown contract {reference!r:.60}; {suggestion(reference[:60], names)} "
            "(a contract of your own is the path of its .toml file)"
        )
    return read_bytes(folder / path, MAX_CONTRACT_BYTES)


# The same bytes give the same object, which the caches then recognise without comparing rules.
_in_use: WeakValueDictionary[bytes, Contract] = WeakValueDictionary()


def parse_contract(source: bytes, name: str) -> Contract:
    """A contract from its file's bytes. `name` stands in front of any error."""
    if (contract := _in_use.get(source)) is None:
        contract = _in_use[source] = validate(Contract, parse_document(source, name), name)
    return contract


def load_contract(reference: str, folder: Path = Path()) -> Contract:
    return parse_contract(contract_source(reference, folder), reference)
