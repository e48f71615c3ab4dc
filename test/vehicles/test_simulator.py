"""The simulator against what was measured on PX4."""

import itertools

import numpy as np
import pytest

from uav_info_mission.model.types import ZERO, Point
from uav_info_mission.vehicles.protocol import HOLD, OFFBOARD, Setpoint
from uav_info_mission.vehicles.sim.autopilot import ACCEPTED, REJECTED, Autopilot
from uav_info_mission.vehicles.sim.dynamics import Multicopter


def reference(accel):
    """150 m north, then 150 m east, at 10 m/s and 20 Hz: position, velocity, acceleration."""
    ramp = 10 / accel if accel else 0
    for origin, heading in ((0, 1j), (150j, 1)):
        for t in np.arange(0, 15 + ramp, 0.05):
            left = 15 + ramp - t
            if t < ramp:
                s, v, a = accel * t * t / 2, accel * t, accel
            elif left < ramp:
                s, v, a = 150 - accel * left * left / 2, accel * left, -accel
            else:
                s, v, a = 10 * (t - ramp / 2), 10, 0
            yield origin + s * heading, v * heading, a * heading
    yield from itertools.repeat((150 + 150j, 0, 0), 100)


@pytest.mark.parametrize(
    ("accel", "fed", "worst", "corner", "stop"),
    [
        (0, 2, 13.4, 7.8, 6.9),
        (0, 1, 12.3, 1.5, 1.3),
        (3, 2, 3.0, 2.5, 2.6),
        (3, 3, 1.4, 0.8, 0.6),
        (2, 2, 1.6, 0.9, 0.9),
    ],
)
def test_the_simulator_tracks_like_px4(accel, fed, worst, corner, stop):
    """The figures, in metres, were measured on PX4 1.16 SITL (SIH quadcopter, SIH_KDV 0.2).

    `fed` counts what the setpoints carry: position, velocity, acceleration. A hovering PX4
    wanders by up to 0.7 m, which the simulator does not.
    """
    body = Multicopter(ZERO, Autopilot().parameters)
    body.z, errors, path = 120, [], []
    for vectors in reference(accel):
        points = [Point(v.real, v.imag, 0) for v in map(complex, vectors[:fed])]
        errors.append(abs(body.xy - vectors[0]))
        for _ in range(2):
            body.step(0.025, Setpoint(points[0]._replace(z=120), *points[1:]))
        path.append(body.xy)
    overshoots = max(p.imag for p in path) - 150, max(p.real for p in path) - 150
    assert (max(errors), *overshoots) == pytest.approx((worst, corner, stop), rel=0.2, abs=1)


def test_the_simulator_keeps_px4s_rules():
    px4 = Autopilot()
    assert px4.arm() == REJECTED  # just after boot
    px4.advance(5)
    assert px4.set_mode("NONSENSE") == ACCEPTED and px4.mode == HOLD
    assert px4.set_mode(OFFBOARD) == ACCEPTED and px4.arm() == REJECTED  # no stream yet
    for _ in range(200):
        px4.receive(Setpoint(Point(0, 0, 20)))
        assert px4.arm() == ACCEPTED
        px4.advance(0.05)
    assert px4.disarm() == REJECTED and px4.body.z > 15
    px4.advance(60)  # the stream has stopped, and there is no pilot
    assert px4.body.z == 0 and not px4.armed
