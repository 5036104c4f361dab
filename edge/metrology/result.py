"""What the calculation gives, with the working that certificates and explanations draw on."""

from dataclasses import dataclass
from decimal import Decimal

from drivers.reasons import Reason
from edge.metrology.cargo import Cargo
from edge.metrology.contract import Contract
from edge.metrology.density import Density
from edge.metrology.engine import Burnt
from edge.metrology.mixture import Mixture
from edge.metrology.rounding import ZERO
from edge.metrology.survey import AveragedSurvey


@dataclass(frozen=True, slots=True)
class VapourPhase:
    """The energy in the ship's vapour before and after a cool-down."""

    opening_n: Decimal
    closing_n: Decimal
    methane_mj_m3: Decimal
    opening_mj: Decimal
    closing_mj: Decimal


@dataclass(slots=True, kw_only=True)
class Result:
    """Energies are unrounded. A figure that the operation does not use is None."""

    cargo: Cargo
    contract: Contract
    lng: Mixture
    gross_volume_m3: Decimal
    volume_m3: Decimal  # with the lines
    gross_mj: Decimal
    net_mj: Decimal
    net_invoiced: Decimal
    warnings: tuple[str, ...]
    lines_m3: Decimal = ZERO  # signed, as is lines_mj
    lines_mj: Decimal = ZERO
    return_gas_mj: Decimal = ZERO
    engine_mj: Decimal = ZERO
    vapour_phase_mj: Decimal = ZERO
    mass_kg: Decimal | None = None
    liquid_temperature_c: Decimal | None = None
    vapour_temperature_c: Decimal | None = None
    pressure_mbar: Decimal | None = None
    expansion_factor: Decimal | None = None
    opening: AveragedSurvey | None = None
    closing: AveragedSurvey | None = None
    density: Density | None = None
    density_doubts: tuple[Reason, ...] = ()  # why the density method is outside its range
    return_gas: Mixture | None = None
    return_gas_n: Decimal | None = None
    return_gas_mj_m3: Decimal | None = None
    engine: Burnt | None = None
    vapour_phase: VapourPhase | None = None

    @property
    def density_kg_m3(self) -> Decimal | None:
        return self.density.kg_m3 if self.density else None

    @property
    def invoice_unit(self) -> str:
        return self.contract.invoice.unit

    @property
    def terms_mj(self) -> dict[str, Decimal]:
        """In the order that leads from gross to net."""
        return {
            "gross": self.gross_mj,
            "lines": self.lines_mj,
            "vapour_phase": self.vapour_phase_mj,
            "return_gas": self.return_gas_mj,
            "engine": self.engine_mj,
            "net": self.net_mj,
        }
