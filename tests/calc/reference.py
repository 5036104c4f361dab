"""The rules a second time, in exact fractions. It shares only the data files with the product."""

import csv
from fractions import Fraction as F
from functools import cache
from itertools import pairwise
from math import floor

from tests.support import ROOT

HEAVY = ("n_hexane", "methylpentane_2", "n_heptane", "n_nonane")


@cache
def table(name):
    _, header, *rows = csv.reader(
        (ROOT / f"edge/metrology/data/{name}.csv").read_text("utf-8").splitlines()
    )
    return {row[0]: dict(zip(header[1:], map(F, row[1:]), strict=True)) for row in rows}


def near(value, decimals):
    return floor(abs(F(value)) * 10**decimals + F(1, 2)) * F(1 if value > 0 else -1, 10**decimals)


def text(value, decimals):
    return f"{float(near(value, decimals)):.{decimals}f}"


def mean(values):
    return sum(map(F, values)) / len(values) if values else None


def linear(points, at):
    for (x0, y0), (x1, y1) in pairwise((F(x), y) for x, y in points.items()):
        if x0 <= at <= x1:
            return (y0 * (x1 - at) + y1 * (at - x0)) / (x1 - x0)
    raise AssertionError("outside the table")


class Gas:
    def __init__(self, mol_percent, contract):
        self.is_cfe, is_2016 = contract == "cfe", contract == "elengy-2016"
        x = {name: F(share) / 100 for name, share in mol_percent.items() if name != "methane"}
        if not self.is_cfe:
            x["n_hexane"] = sum(x.pop(name, 0) for name in HEAVY)
            x["nitrogen"] = x.get("nitrogen", 0) + x.pop("oxygen", 0)
        x = {name: near(share, 6 if self.is_cfe else 5) for name, share in x.items()}
        x["methane"] = 1 - sum(x.values())
        if not self.is_cfe and not is_2016:
            x["nitrogen"] += x.pop("carbon_dioxide", 0)
        data = table("cfe_components" if self.is_cfe else f"iso6976_{2016 if is_2016 else 1995}")

        def total(column):
            return sum(x[name] * data[name][column] for name in x)

        self.x, self.m = x, total("molar_mass")
        z = 1 - total("summation_15" if self.is_cfe else "summation_0") ** 2
        if self.is_cfe:
            self.hm = (
                sum(x[n] * data[n]["molar_mass"] * data[n]["gross_mj_kg_15"] for n in x) / self.m
            )
            self.hv, air = total("gross_mj_m3_15") / z, F("0.99958") / F("28.9626")
        else:
            moles = F("101.325") / F("8.3144621" if is_2016 else "8.314510") / F("273.15") / z
            self.hm, self.hv = total("gross_kj_mol_0") / self.m, total("gross_kj_mol_0") * moles
            self.gas_density = self.m * moles
            air = F("0.999419") / F("28.96546") if is_2016 else F("0.99941") / F("28.9626")
        self.wobbe = float(self.hv) / float(self.m * air / z) ** 0.5

    def density(self, celsius):
        source, at = (
            ("iso6578_1991", celsius) if self.is_cfe else ("nbs1030", celsius + F("273.15"))
        )
        alike = {"neopentane": "isopentane", "carbon_dioxide": "nitrogen"}
        alike |= dict.fromkeys(HEAVY, "n_hexane" if self.is_cfe else "n_pentane")
        volumes = table(f"{source}_molar_volume")
        ideal = sum(x * linear(volumes[alike.get(name, name)], at) for name, x in self.x.items())
        k1, k2 = (
            linear({m: linear(row, at) for m, row in table(f"{source}_{k}").items()}, self.m) / 1000
            for k in ("k1", "k2")
        )
        density = self.m / (
            ideal - (k1 + (k2 - k1) * self.x["nitrogen"] / F("0.0425")) * self.x["methane"]
        )
        return near(density, 3) if self.is_cfe else density


def ship_wide(survey, contract):
    """Volume, liquid and vapour temperature, and pressure."""
    if tanks := survey.get("tanks"):
        dry = [tank["vapour_probes_c"] for tank in tanks if tank["vapour_probes_c"]]
        by_tank = contract in ("elengy-1995", "elengy-2016")
        figures = (
            sum(near(tank["volume_m3"], 3) for tank in tanks),
            mean([probe for tank in tanks for probe in tank["liquid_probes_c"]]),
            mean(list(map(mean, dry)) if by_tank else [probe for each in dry for probe in each]),
            mean([near(tank["pressure_mbar"], 0) for tank in tanks]),
        )
    else:
        figures = map(
            survey.get,
            ("volume_m3", "liquid_temperature_c", "vapour_temperature_c", "pressure_mbar"),
        )
    return [None if f is None else near(f, d) for f, d in zip(figures, (3, 1, 1, 0), strict=True)]


def cheniere(cargo):
    """Exhibit A, §12, which shares no step but the surveys with the others."""
    analyses = cargo.get("lng_analyses") or [cargo["lng"]]
    x = {}
    for name in set(analyses[0]) - {"methane"}:
        group = "n_hexane" if name in HEAVY else name.replace("neopentane", "isopentane")
        x[group] = x.get(group, 0) + mean([each[name] for each in analyses]) / 100
    x = {name: near(share, 4) for name, share in x.items()}
    x["methane"] = 1 - sum(x.values())
    data, volumes = table("gpa2145_2009_si"), table("nbsir77_867_molar_volume")
    before, after = (ship_wide(cargo[name], "cheniere") for name in ("opening", "closing"))
    volume, liquid_c, vapour_c, mbar = after[0] - before[0], after[1], before[2], before[3]
    m = sum(x[name] * data[name]["molar_mass"] for name in x)
    heat = sum(x[name] * data[name]["molar_mass"] * data[name]["gross_mj_kg_15"] for name in x)
    k1, k2 = (
        near(linear({at: linear(row, liquid_c) for at, row in rows.items()}, m) / 1000, 6)
        for rows in (table("nbsir77_867_k1"), table("nbsir77_867_k2"))
    )
    ideal = sum(x[name] * near(linear(volumes[name], liquid_c), 6) for name in x)
    shrinkage = (k1 + (k2 - k1) * x.get("nitrogen", 0) / F("0.0425")) * x["methane"]
    density, hm = near(m / (ideal - shrinkage), 2), near(heat / m, 4)
    gross = volume * density * hm
    returned = volume * F("288.15") / (F("273.15") + vapour_c) * mbar / F("1013.25") * F("37.7")
    engine = F("55.575") * near(cargo["engine_gas"].get("mass_kg", 0), 0)
    net = gross - returned + engine
    certificate = {
        "volume_m3": text(volume, 3),
        "liquid_temperature_c": text(liquid_c, 1),
        "vapour_temperature_c": text(vapour_c, 1),
        "pressure_mbar": text(mbar, 0),
        "density_kg_m3": text(density, 2),
        "gcv_mj_kg": text(hm, 4),
        "gcv_btu_scf": text(F("1.13285") * heat, 1),
        "net_mmbtu": text(10 * near(net / F("1055.12") / 10, 0), 0),
    }
    terms = {"gross_mj": gross, "return_gas_mj": returned, "engine_mj": engine, "net_mj": net}
    return {"certificate": certificate, "unrounded": {k: float(v) for k, v in terms.items()}}


def reference(cargo):
    contract, operation = cargo["contract"], cargo["operation"]
    if contract == "cheniere":
        return cheniere(cargo)
    is_cfe = contract == "cfe"
    analyses = cargo.get("lng_analyses") or [cargo["lng"]]
    if is_cfe:
        middle = mean([each["methane"] for each in analyses])
        analyses = [each for each in analyses if abs(F(each["methane"]) - middle) <= 1]
    lng = Gas({name: mean([each[name] for each in analyses]) for name in analyses[0]}, contract)
    unrounded = {"gcv_mj_kg": lng.hm, "gcv_mj_m3": lng.hv, "wobbe_mj_m3": lng.wobbe}
    if operation == "gassing_up":
        density = lng.density(near(cargo["liquid_temperature_c"], 1))
        certificate = {}
        unrounded["expansion_factor"] = density / lng.gas_density
        unrounded["net_mj"] = near(cargo["volume_m3"], 3) * density * lng.hm
    else:
        certificate, terms = transfer(cargo, lng)
        unrounded |= terms
    if is_cfe:
        gj = near(unrounded["net_mj"] / 1000, 0)
        certificate |= {"net_gj": text(gj, 0), "net_mmbtu": text(gj / F("1.055056"), 0)}
    else:
        certificate["net_kwh"] = text(unrounded["net_mj"] / F("3.6"), 0)
    return {"certificate": certificate, "unrounded": {k: float(v) for k, v in unrounded.items()}}


def transfer(cargo, lng):
    contract, operation, is_cfe = cargo["contract"], cargo["operation"], lng.is_cfe

    def n(celsius, mbar):
        return F("288.15" if is_cfe else "273.15") / (F("273.15") + celsius) * mbar / F("1013.25")

    opening, closing = (ship_wide(cargo[name], contract) for name in ("opening", "closing"))
    full, empty = (opening, closing) if operation == "unload" else (closing, opening)
    volume, lines, phase = full[0] - empty[0], 0, 0
    density = lng.density(full[1]) if volume else 0
    if contract == "elengy-2016":
        filled = cargo["closing"].get("lines_full", False) - cargo["opening"].get(
            "lines_full", False
        )
        lines = F(cargo.get("lines_volume_m3", 75)) * (-filled if operation == "unload" else filled)
    fuel = None if is_cfe else Gas(cargo["return_gas"], contract)
    gross = volume * density * lng.hm
    returned = volume * n(*empty[2:]) * (fuel.hv if fuel else F("37.706"))
    if operation == "cool_down":
        capacity, methane, fuel = F(cargo["ship_capacity_m3"]), Gas({}, contract), lng
        phase = (capacity - volume) * n(*closing[2:]) * lng.hv - capacity * n(
            *opening[2:]
        ) * methane.hv
    gas = cargo["engine_gas"]
    metered = F(gas.get("mass_kg", gas.get("volume_m3", 0)))
    if gas["method"] == "actual_volume":
        metered *= n(gas["temperature_c"], gas["pressure_mbar"])
    if gas["method"] == "flat" and is_cfe:
        engine = (gross - returned) * F(4 if gas.get("dual_fuel") else 6, 10000)
    elif gas["method"] == "flat":
        engine = gross * F(10 if contract == "elengy-2016" else 4, 10000)
    elif is_cfe:
        engine = metered * F("55.574" if gas["method"] == "mass" else "37.706")
    else:
        engine = near(metered, 0) * (fuel.hm if gas["method"] == "mass" else fuel.hv)
    net = (
        gross
        + lines * density * lng.hm
        + phase
        - returned
        + (-engine if operation == "unload" else engine)
    )
    certificate = {
        "volume_before_m3": text(opening[0], 3),
        "volume_m3": text(volume + lines, 3 if is_cfe else 1),
        "vapour_temperature_c": text(empty[2], 1),
        "pressure_mbar": text(empty[3], 0),
    }
    if not is_cfe:
        certificate["return_gas_kwh"] = text(returned / F("3.6"), 0)
    terms = {
        "gross_mj": gross,
        "return_gas_mj": returned,
        "engine_mj": engine,
        "vapour_phase_mj": phase,
        "net_mj": net,
    }
    return certificate, terms
