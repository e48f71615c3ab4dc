"""The battery's level and drain, from whole percents."""

import random

import pytest

from uav_info_mission.flight.gauge import Gauge
from uav_info_mission.vehicles.protocol import BATTERY_STALE_S


def gauge_after(seconds, reading):
    """`reading` gives the level for the time since arming."""
    gauge = Gauge()
    for step in range(1, 10 * seconds):
        gauge.update(round(reading(step / 10), 2), step / 10, step / 10, step / 10)
    return gauge


@pytest.mark.parametrize("lasts_s", [200, 600, 1800])
@pytest.mark.parametrize("noise", [0, 0.005])
def test_the_drain_is_learnt(lasts_s, noise):
    rng = random.Random(1)
    gauge = gauge_after(lasts_s // 4, lambda t: 0.95 - t / lasts_s + rng.gauss(0, noise))
    assert 0.95 < gauge.drain * lasts_s < 1.25
    assert gauge.level == pytest.approx(0.7, abs=0.015)


def test_a_drain_that_doubles_is_followed():
    gauge = gauge_after(240, lambda t: 0.95 - (t + max(t - 200, 0)) / 1000)
    assert gauge.drain == pytest.approx(0.002, rel=0.05)


def test_the_sag_at_take_off_is_no_drain():
    gauge = gauge_after(60, lambda t: 0.95 - min(t, 5) * 0.01 - t / 1000)
    assert gauge.drain == pytest.approx(0.001, rel=0.05)


def test_a_stray_level_is_not_believed():
    gauge = gauge_after(60, lambda t: 0.02 if t > 59.3 else 0.95 - t / 1000)
    assert gauge.level == pytest.approx(0.89, abs=0.015)


def test_a_level_that_drops_and_stays_there_is_believed():
    assert gauge_after(60, lambda t: 0.2 if t > 55 else 0.9).level == pytest.approx(0.2)


def test_a_level_that_jumps_about_is_nonsense():
    gauge = gauge_after(60, lambda t: 0.2 if int(t) % 2 else 0.9)
    assert gauge.level is None
    assert "jumps about" in gauge.fault


def test_a_level_that_sticks_is_nonsense():
    gauge = gauge_after(130, lambda t: 0.5)
    assert gauge.level is None
    assert "has not changed" in gauge.fault


def after_silence(seconds, reading):
    """It has told 80%, and then nothing for a minute."""
    gauge = Gauge()
    for step in range(1, 10 * (70 + seconds)):
        now = step / 10
        gauge.update(0.8 if now < 10 else None if now < 70 else reading, now, now, now)
    return gauge.level


def test_one_reading_after_a_silence_is_not_believed_for_as_long_as_it_is_passed_on():
    assert after_silence(round(BATTERY_STALE_S), 0.02) is None


def test_a_gauge_that_comes_back_is_believed():
    assert after_silence(15, 0.3) == 0.3
    assert after_silence(1, 0.78) == 0.78


def test_a_stray_reading_does_not_make_a_dead_sensors_zero_true():
    def reading(t):
        return 0.9 if t < 20 else 0.02 if 40 < t < 40.5 else 0.0

    assert gauge_after(60, reading).level is None
