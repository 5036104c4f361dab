"""The volume by which movement is judged."""

from decimal import Decimal

from edge.transfer.monitor.gauge_health import GaugeHealth
from edge.transfer.monitor.volume_meter import VolumeMeter
from tests.transfer.quay import make_terms


def test_a_survey_that_comes_before_any_gauging_has_no_volume_and_stops_nothing():
    setup = make_terms()
    meter = VolumeMeter(GaugeHealth(setup.channels.tanks, setup.rules.thresholds))
    levels = dict.fromkeys(setup.channels.levels, (Decimal(1000),))
    assert meter.volume_m3(setup, levels, None) is None
    meter.measure(setup, levels, None)
    assert meter.volume_m3(setup, levels, None) == 3000
