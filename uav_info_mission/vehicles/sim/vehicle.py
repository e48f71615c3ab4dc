"""The simulator's in-process face."""

from __future__ import annotations

from ...model.scenario import Scenario
from ...model.types import Point
from ..protocol import ARM, Setpoint, VehicleState
from .autopilot import DEFAULTS, SITL_HOME, Autopilot

_HEADROOM = 1.2  # PX4's default speed limit is this far above the paper's 10 m/s


def autopilot_for(scenario: Scenario, at: tuple[float, float] | None = None) -> Autopilot:
    """A vehicle set up for a scenario, on the ground at its start or at another of its points.

    The local frame begins below the start point.
    """
    vehicle, start = scenario.vehicle, scenario.start
    needs = {
        "MPC_XY_VEL_MAX": _HEADROOM * vehicle.max_speed,
        "MPC_ACC_HOR_MAX": vehicle.max_accel or 0.0,
        "MPC_Z_VEL_MAX_UP": vehicle.max_climb,
        "MPC_Z_VEL_MAX_DN": vehicle.max_descent,
    }
    parameters = {key: max(DEFAULTS[key], need) for key, need in needs.items()}
    parameters["COM_OBL_RC_ACT"] = 5
    x, y = at or (start.x, start.y)
    if scenario.origin is None:
        return Autopilot(Point(x - start.x, y - start.y, 0.0), SITL_HOME, parameters)
    earth = scenario.origin.projection
    autopilot = Autopilot(origin=earth.to_lat_lon(start.x, start.y), parameters=parameters)
    autopilot.body.xy = complex(*autopilot.frame.to_xy(*earth.to_lat_lon(x, y)))
    autopilot.home = autopilot.body.position
    return autopilot


class SimVehicle:
    """Time passes only when the owner calls `autopilot.advance`."""

    def __init__(self, autopilot: Autopilot):
        self.autopilot = autopilot

    def read(self) -> VehicleState | None:
        px4 = self.autopilot
        texts, px4.texts = tuple(px4.texts), []
        return VehicleState(
            time=px4.time,
            position=px4.body.position,
            yaw=px4.body.yaw,
            armed=px4.armed,
            mode=px4.mode,
            status=px4.status,
            in_air=px4.in_air,
            frame=px4.frame if px4.has_fix else None,
            home_z=px4.home.z,
            parameters=px4.parameters,
            texts=texts,
        )

    def send(self, setpoint: Setpoint) -> None:
        self.autopilot.receive(setpoint)

    def request(self, what: str) -> None:
        if what == ARM:
            self.autopilot.arm()
        else:
            self.autopilot.set_mode(what)

    def close(self) -> None:
        """There is nothing to release."""
