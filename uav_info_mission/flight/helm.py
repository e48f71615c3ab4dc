"""The output: the only place where a setpoint, a request or an order for the payload is made."""

from __future__ import annotations

from ..model.payload import Order
from ..model.types import ZERO, Array, Point
from ..vehicles.protocol import Setpoint
from .authority import Authority, Holder
from .follower import Follower
from .pointer import Pointer
from .senses import ARRIVED_M, Senses
from .tasks import REST, Ask, Claim, Fly, Look, Script, Stay, Task, do, linger

_FOLLOW_GRACE_S = 60.0
_SETTLE_S = 8.0  # in gusts the vehicle may never be still
_APPROACH_S = 6.0  # a half turn takes 4 s, and the vehicle lags


class Helm:
    """Carries out the task that the supervisor has let through.

    Whenever the vehicle has been out of our hands or out of sight the helm is `loose`: it says
    only "stop where you are". A setpoint from before could lie beyond a zone by now.
    """

    def __init__(self, senses: Senses, authority: Authority, pointer: Pointer):
        self.pointer = pointer
        self._senses = senses
        self._authority = authority
        self._follower = Follower(ZERO, 0.0)
        self._move: Fly | None = None
        self._claim: Claim | None = None
        self._has_anchored = False
        self._calm_s = 0.0
        self.loose = True
        self.adrift_s = 0.0  # time that it was ours but loose, less the time since that it was not

    @property
    def reference(self) -> Point:
        """Where the vehicle is meant to be."""
        return self._senses.position if self.loose else self._follower.position

    @property
    def at_rest(self) -> bool:
        return self.loose or self._follower.at_rest

    @property
    def progress_s(self) -> float:
        """How far the present move has come, in its own time."""
        return self._follower.clock

    def regain(self) -> bool:
        """Take hold again once the vehicle has stopped. True if that is away from its path."""
        senses = self._senses
        is_adrift = self.loose and self._authority.holder is Holder.US
        self.adrift_s = max(self.adrift_s + (1 if is_adrift else -1) * senses.clock.own_dt, 0.0)
        if self._authority.holder is not Holder.US or senses.clock.broken:
            self.loose = True
            self._calm_s = 0.0
            return False
        if not self.loose:
            return False
        self._calm_s += senses.clock.dt
        if not senses.clock.steady or not (senses.is_still or self._calm_s > _SETTLE_S):
            return False
        self.loose = False
        if self._has_anchored and self._follower.rejoin(senses.position):
            return False
        self._has_anchored = True
        self._follower = Follower(senses.position, senses.state.yaw)
        self._move = None
        return True

    def steer(
        self, task: Task, look: Look | None
    ) -> tuple[Setpoint | None, str | None, Order | None]:
        """One step's setpoint, in the autopilot's frame, its request and its order."""
        is_ours = not self.loose and self._authority.holder is Holder.US
        if not is_ours or self._is_far_from_stop(task):
            look = None
        setpoint, request = self._fly(task, look.yaw if look else None)
        self.pointer.want(look)
        order = self.pointer.next_order(look, at_rest=self.at_rest) if is_ours else None
        return setpoint, request, order

    def _is_far_from_stop(self, task: Task) -> bool:
        if not isinstance(task, Fly):
            return False
        whole_s = float(task.rows[-1, 0] - task.rows[0, 0])
        return (self._follower.left_s if task is self._move else whole_s) > _APPROACH_S

    def _fly(self, task: Task, facing: float | None) -> tuple[Setpoint | None, str | None]:
        senses = self._senses
        if isinstance(task, Claim) and task is not self._claim:
            self._claim = task
            self._authority.claim(may_ask=task.may_ask)
        if senses.frame is None or self._authority.holder in (Holder.NOBODY, Holder.HANDED):
            return None, None
        request = self._authority.request(task.what if isinstance(task, Ask) else None)
        if self.loose:
            state = senses.state
            return Setpoint(state.position, yaw=state.yaw, anchored=senses.clock.steady), request
        if isinstance(task, Fly) and task is not self._move:
            self._move = task
            self._follower.load(task.rows, task.accel)
        go = isinstance(task, Fly)
        self._follower.advance(senses.clock.dt, senses.position, go=go, facing=facing)
        setpoint = self._follower.setpoint
        return setpoint._replace(position=senses.frame.to_local(setpoint.position)), request

    def has_flown(self, move: Fly) -> bool:
        return move is self._move and self._follower.done

    # What follows are scripts that the mission and the supervisor share.

    def brake(self) -> Script[None]:
        yield from do(REST, lambda: self.at_rest)

    def settle(self) -> Script[None]:
        """The autopilot's own modes brake straight ahead, so they get only a still vehicle."""
        yield from self.brake()
        yield from linger(
            self._senses.clock, _SETTLE_S, lambda: self._senses.is_still, own_clock=True
        )

    def arrive(self) -> Script[None]:
        complaint = f"the vehicle did not come within {ARRIVED_M:g} m of its setpoint"
        task = Stay(limit_s=_FOLLOW_GRACE_S, complaint=complaint)
        yield from do(task, lambda: self._senses.is_at(self.reference))

    def fly(self, rows: Array, accel: float) -> Script[None]:
        move = move_along(rows, accel)
        yield from do(move, lambda: self.has_flown(move))


def move_along(rows: Array, accel: float) -> Fly:
    limit = _FOLLOW_GRACE_S + 4 * float(rows[-1, 0] - rows[0, 0])
    complaint = "the vehicle does not follow its setpoints"
    return Fly(limit_s=limit, complaint=complaint, rows=rows, accel=accel)
