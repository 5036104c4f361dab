"""A contract: a validated data file that holds every rule on which parties differ."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, PrivateAttr

from edge.inputs.errors import InputError
from edge.inputs.models import Model
from edge.metrology import rules
from edge.metrology.constants import Role, Table
from edge.metrology.rounding import Ties, rounded

Operation = Literal["unload", "load", "cool_down", "gassing_up"]

EDITION = 2
"""Of the rules that are code. docs/calculation.md says how the editions differ."""


@dataclass(frozen=True, slots=True, repr=False)
class Origin:
    """What a contract was loaded from: its file, its tables' files, and those tables as read."""

    source: bytes
    files: Mapping[str, bytes]
    edition: int
    altered: tuple[str, ...]
    tables: Mapping[Role, Table] = field(compare=False)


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
    round_before_use: rules.RoundBeforeUse = Field(default_factory=dict)
    clauses: rules.Clauses = Field(default_factory=rules.Clauses)
    _origin: Origin = PrivateAttr(Origin(b"", {}, EDITION, (), {}))

    def __hash__(self) -> int:
        # Cheap, for the caches. Equality still compares every rule.
        return hash(self.name)

    def with_origin(self, origin: Origin) -> Self:
        loaded = self.model_copy()
        loaded._origin = origin
        return loaded

    @property
    def source(self) -> bytes:
        return self._origin.source

    @property
    def files(self) -> Mapping[str, bytes]:
        """Every table that it calculates with, built in or its own, exactly as read."""
        return self._origin.files

    @property
    def tables(self) -> Mapping[Role, Table]:
        return self._origin.tables

    @property
    def edition(self) -> int:
        return self._origin.edition

    @property
    def altered(self) -> tuple[str, ...]:
        """The keys in which it differs from the built-in contract whose name it takes."""
        # Every cycle asks, and pydantic is slow to find a private attribute by its name.
        origin: Origin = (self.__pydantic_private__ or {})["_origin"]
        return origin.altered

    def table_sources(self) -> dict[Role, str | rules.OwnTable]:
        """For each table that its rules need, a built-in one's name or a file of its own."""
        calorific, density = self.calorific_value, self.density
        sources: dict[Role, str | rules.OwnTable] = {
            "components": calorific.components,
            "air": f"{calorific.air_data}_air",
            "molar_volumes": density.molar_volumes or f"{density.tables}_molar_volume",
            "k1": density.k1 or f"{density.tables}_k1",
            "k2": density.k2 or f"{density.tables}_k2",
        }
        if "methane_number" in self.certificate.decimals:
            sources |= {"pki_terms": "pki_terms", "pki_polynomial": "pki_polynomial"}
        return sources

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
