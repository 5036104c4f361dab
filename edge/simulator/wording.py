"""Figures and users' text, as the demo prints them."""

from edge.messages.payloads import Figures


def figure(value: float | None, unit: str, decimals: int = 0) -> str:
    return "–" if value is None else f"{value:z,.{decimals}f} {unit}"


def net_energy(figures: Figures, *, spread: bool = False) -> str:
    """In the contract's unit and decimals; with `spread`, with its uncertainty."""
    net, uncertainty = figures["net_energy"], figures["uncertainty"]
    if net is None:
        return "–"
    text = f"{net['value']:,} {net['unit']}"
    if spread and uncertainty and uncertainty["percent"] is not None:
        text += f" ± {uncertainty['percent']:.2f} %"
    return text


def printable(text: str) -> str:
    """Whatever an operator typed, or named a folder, cannot steer the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)
