"""Both surveys must have been read with the same settings."""

from drivers.reasons import Reason
from edge.transfer.result.checks.finding import Finding, failed, not_applicable, passed
from edge.transfer.result.figure import Figure
from edge.transfer.setup.changes import flatten
from edge.transfer.state.provenance import of_points
from edge.transfer.state.transfer import Transfer

_MOST_TOLD = 12


def settings_unchanged(transfer: Transfer, _: Figure) -> Finding:
    if len(transfer.surveys) < 2:
        return not_applicable(Reason("survey_not_read", "a survey was entered by hand"))
    if doubts := setting_differences(transfer):
        return failed(*doubts)
    return passed(Reason("settings_same", "both surveys were read with the same settings"))


def setting_differences(transfer: Transfer) -> list[Reason]:
    read_with = transfer.provenance.read_with
    opening, closing = read_with.get("opening"), read_with.get("closing")
    if closing is None or len(transfer.surveys) < 2:
        return []
    if opening is None:
        # The release that took it recorded the site's devices with the terms.
        site = flatten(transfer.setup.rules.devices, "devices")
        opening = of_points(site, transfer.setup.channels.points)
        known = {key.split(".")[1] for key in opening}
        closing = {key: value for key, value in closing.items() if key.split(".")[1] in known}
    keys = [key for key in opening | closing if opening.get(key) != closing.get(key)]
    unset = Reason("setting_not_set", "not set")
    doubts = [
        Reason(
            "setting_differs",
            "the surveys were read with different settings: {key} was {opening} at the opening "
            "and {closing} at the closing",
            key=key,
            opening=opening.get(key, unset),
            closing=closing.get(key, unset),
        )
        for key in keys[:_MOST_TOLD]
    ]
    if (count := len(keys) - _MOST_TOLD) > 0:
        more = Reason("more_settings_differ", "{count} more settings differ as well", count=count)
        doubts.append(more)
    return doubts
