"""A chromatograph's raw result as a composition, with whatever is wrong with it."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from drivers.chromatograph import ChromatographConfig
from drivers.reasons import Reason

Result = Mapping[str, Decimal]
"""Raw numbers by their key in the configuration."""
Config = ChromatographConfig[Any, Any]
Peak = tuple[Mapping[str, Decimal], Decimal]
"""The components that a value stands for, each with its share in per cent, and that value."""

_SUM_TOLERANCE_PERCENT = Decimal("0.5")


def alarms(config: Config, result: Result) -> Iterator[Reason]:
    for number, alarm in enumerate(config.alarms, 1):
        word = result[f"alarms[{number}]"]
        said = str(word)
        if alarm.bad_bits and word.is_finite() and word == int(word):
            bits = alarm.bad_bits.items()
            said = ", ".join(name or f"bit {bit}" for bit, name in bits if int(word) >> bit & 1)
        if word and said:
            yield Reason("run_alarm", "alarm {number} is set ({what})", number=number, what=said)


def unconfirmed_codes(config: Config, result: Result) -> list[int]:
    """Those that this result gives a share to."""
    slots = range(1, config.slots.count + 1) if config.slots else ()
    used = {result[f"slots.codes[{n}]"] for n in slots if result[f"slots.values[{n}]"]}
    return [code for code in config.unconfirmed_codes if code in used]


def _peaks(config: Config, result: Result, faults: list[str]) -> list[Peak]:
    if config.slots is None:
        return [({name: Decimal(100)}, result[f"components.{name}"]) for name in config.components]
    peaks: dict[Decimal, Peak] = {}
    for slot in range(1, config.slots.count + 1):
        code, value = result[f"slots.codes[{slot}]"], result[f"slots.values[{slot}]"]
        if code in config.slots.unused_codes and not value:
            continue
        if code not in config.codes:
            faults.append(
                Reason(
                    "run_unknown_code",
                    "unknown component code {code} in slot {slot} (value {value})",
                    code=str(code),
                    slot=slot,
                    value=str(value),
                )
            )
        elif code in peaks:
            faults.append(
                Reason("run_code_twice", "component code {code} appears twice", code=str(code))
            )
        else:
            peaks[code] = (config.codes[int(code)], value)
    return list(peaks.values())


def composition(config: Config, result: Result) -> tuple[dict[str, Decimal], list[str]]:
    """Mol % by component, and what is wrong with it. Every figure returned is finite."""
    faults: list[str] = []
    peaks = [(shares, raw * config.scale) for shares, raw in _peaks(config, result, faults)]
    total = result["total"] * config.scale if "total" in result else None
    return judged(config, peaks, total, faults)


def judged(
    config: Config, peaks: Iterable[Peak], total: Decimal | None, known_faults: Iterable[str] = ()
) -> tuple[dict[str, Decimal], list[str]]:
    """The same from peaks and an unnormalised total that are in mol % already."""
    faults = list(known_faults)
    mol_percent: dict[str, Decimal] = {}
    for shares, value in peaks:
        if not (value.is_finite() and 0 <= value <= config.max_total_percent):
            faults.append(
                Reason(
                    "run_impossible_share",
                    "{component} is {value} mol %",
                    component=" + ".join(shares),
                    value=f"{value:.6g}",
                )
            )
            continue
        for name, share in shares.items():
            mol_percent[name] = mol_percent.get(name, 0) + value * share / 100
    added = sum(mol_percent.values(), Decimal(0))
    total = added if total is None else total
    low, high = config.min_total_percent, config.max_total_percent
    if not (total.is_finite() and low <= total <= high):
        faults.append(
            Reason(
                "run_total_outside",
                "the unnormalised total is {total} %, outside {low} to {high} %",
                total=f"{total:.6g}",
                low=low,
                high=high,
            )
        )
    if faults:
        return mol_percent, faults
    expected = total if config.normalise else 100
    if not added or abs(added - expected) > _SUM_TOLERANCE_PERCENT:
        faults.append(
            Reason(
                "run_sum_wrong",
                "the components add up to {added:g} %, not {expected} %",
                added=float(added),
                expected=expected,
            )
        )
    elif config.normalise:
        mol_percent = {name: value * 100 / added for name, value in mol_percent.items()}
    return mol_percent, faults
