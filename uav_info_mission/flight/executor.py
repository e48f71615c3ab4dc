"""The executor: a step function of (time, vehicle state, commands) that flies a plan safely.

The mission script runs only while nothing outranks it. Silence, a takeover and a pause each
put another script in its place.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable

from ..model.run import ABORTED, COMPLETED, FAILED, Run
from ..model.scenario import Scenario
from ..vehicles.protocol import FAILSAFE, HOLD, LAND, OFFBOARD, RETURN, VehicleState
from .cockpit import Cockpit, FlightEnded, Options, Script
from .departure import take_control
from .endurance import landing_time
from .events import ABORT, PAUSE, RESUME, Checkpoint, Command, Output, SentBytes, Status
from .mission import Mission
from .preflight import SAFE_OFFBOARD_LOSS

SILENCE_LIMIT_S = 10.0
PAUSE_LIMIT_S = 600.0
_STALE_S = 0.5
_RECOVERY_S = 4.0  # for PX4 to return to OFFBOARD by itself after we have stalled
_HAND_OVER_S = 10.0
_ENDINGS = {"land": (LAND, "landing"), "hold": (HOLD, "holding"), "return": (RETURN, "returning")}


class Executor:
    """Creating one is the user's request to arm. With a `checkpoint` it resumes `run`."""

    def __init__(self, run: Run, options: Options, checkpoint: Checkpoint | None = None):
        self.cockpit = Cockpit(run, checkpoint or Checkpoint(run.plans[0].scenario), options)
        self.finished = False
        resumed = checkpoint is not None and bool(run.ledger)
        self._script: Script[None] = self._whole_flight(resumed)
        self._interlude: Script[None] | None = None
        self._outcome: tuple[str, str] | None = None
        self._paused = self._overridden = self._resume = False
        self._stalled_at = -math.inf
        self.cockpit.emit(self.cockpit.status)

    def objection(self, command: str) -> str | None:
        """Why pause, resume or abort makes no sense just now, if it does not."""
        if self._outcome is not None:
            return "the mission has already ended"
        if command == RESUME and not (self._paused or self._overridden):
            return "the mission is not paused"
        if command == PAUSE and not self.cockpit.in_control:
            return "the vehicle is not flying the mission"
        return None

    def step(
        self, now: float, state: VehicleState | None, commands: Iterable[Command] = ()
    ) -> Output:
        """`now` is a steady clock; the flight is paced by the vehicle's own."""
        cockpit = self.cockpit
        if not self.finished:
            self._sense(now, state)
            commands = list(commands)
            for reading in commands:
                if isinstance(reading, SentBytes):
                    self._hear_counter(reading)
            cockpit.ledger.advance(cockpit.clock.dt, cockpit.clock.gap, cockpit.position)
            try:
                self._obey(commands)
                self._act()
            except FlightEnded as ended:
                self._end_early(ended)
        if cockpit.streaming and cockpit.frame is not None:
            setpoint = cockpit.follower.setpoint
            local = cockpit.frame.to_local(setpoint.position)
            cockpit.output.setpoint = setpoint._replace(position=local)
        output, cockpit.output = cockpit.output, Output()
        return output

    def _sense(self, now: float, state: VehicleState | None) -> None:
        cockpit = self.cockpit
        cockpit.now = now
        cockpit.clock.update(now, None if state is None else state.time)
        if state is not None:
            cockpit.state, cockpit.in_contact = state, True
            if cockpit.frame is not None:
                cockpit.position = cockpit.frame.to_map(state)
            for text in state.texts:
                if text not in cockpit.texts:
                    cockpit.say(f"PX4: {text}")
                cockpit.texts.append(text)
        if cockpit.clock.stalled:
            self._stalled_at = cockpit.clock.elapsed
        if cockpit.clock.stalled or cockpit.clock.silence > _STALE_S:
            cockpit.follower.freeze()

    def _hear_counter(self, reading: SentBytes) -> None:
        first = not self.cockpit.ledger.measured
        self.cockpit.ledger.hear(reading.total)
        if first:
            self.cockpit.save()

    def _obey(self, commands: list[Command]) -> None:
        cockpit = self.cockpit
        for command in commands:
            if isinstance(command, Scenario) and self._outcome is None:
                cockpit.navigator.change(command)
                cockpit.save()
            elif isinstance(command, str) and self.objection(command) is None:
                if command == ABORT:
                    raise FlightEnded("aborted by the operator", ABORTED)
                self._paused, self._resume = (
                    command == PAUSE,
                    command == RESUME and self._overridden,
                )

    def _act(self) -> None:
        cockpit = self.cockpit
        if cockpit.frame is not None and cockpit.clock.silence > SILENCE_LIMIT_S:
            self._lose_contact()
            return
        if cockpit.in_control and self._outcome is None:
            if not cockpit.state.armed:
                raise FlightEnded("the vehicle was disarmed", ABORTED)
            if cockpit.state.mode != OFFBOARD:
                cockpit.follower.freeze()
                ours = cockpit.clock.elapsed - self._stalled_at < _RECOVERY_S
                if ours and cockpit.state.status == FAILSAFE:
                    return
                cockpit.in_control, self._overridden = False, True
                self._interlude = self._stand_by()
            elif self._paused and self._interlude is None:
                self._interlude = self._pause()
        try:
            next(self._interlude or self._script)
        except StopIteration:
            if self._interlude is None:
                self._finish()
            self._interlude = None

    def _whole_flight(self, resumed: bool) -> Script[None]:
        cockpit = self.cockpit
        self._conclude(*(yield from Mission(cockpit).fly(resumed=resumed)))
        if not cockpit.in_control:
            return
        mode, word = _ENDINGS[cockpit.options.ending]
        cockpit.show(word)
        if (yield from self._hand_over(mode)) and mode != HOLD:
            home = math.dist(cockpit.state.position, (0, 0, 0)) if mode == RETURN else 0.0
            limit = 2 * landing_time(cockpit.position.z) + 60 + home
            if not (yield from cockpit.wait(limit, lambda: not cockpit.state.armed)):
                self._add_to_reason(f"the vehicle is still armed, in {cockpit.state.mode}")

    def _pause(self) -> Script[None]:
        cockpit, before = self.cockpit, self.cockpit.status.state
        cockpit.show("paused", "by the operator")

        def braking_until_resumed() -> bool:
            cockpit.follower.advance(cockpit.clock.dt, cockpit.position, go=False)
            if cockpit.battery_left() < landing_time(cockpit.position.z):
                raise FlightEnded("the pause has used up endurance_s; land now", ABORTED)
            return not self._paused

        if not (yield from cockpit.wait(PAUSE_LIMIT_S, braking_until_resumed)):
            raise FlightEnded(f"paused for more than {PAUSE_LIMIT_S:g} s", ABORTED)
        cockpit.show(before)

    def _stand_by(self) -> Script[None]:
        """Someone else has the vehicle. Ask for nothing until an operator says resume."""
        cockpit = self.cockpit
        who = "a failsafe" if cockpit.state.status == FAILSAFE else "the pilot"
        reason = f"{who} took over ({cockpit.state.mode})"
        cockpit.say(reason, logging.WARNING)
        cockpit.show("paused", reason)
        cockpit.interruptions += 1
        # The mission's own reference stays where it was, even through a second takeover.
        cockpit.parked = cockpit.parked or cockpit.follower

        def resumed() -> bool:
            if not cockpit.state.armed:
                raise FlightEnded(f"{reason}, and the vehicle has landed", ABORTED)
            if cockpit.state.mode != OFFBOARD:  # should it come back, it holds where it is
                cockpit.follower = cockpit.follower_here()
            return self._resume

        while True:
            if not (yield from cockpit.wait(cockpit.options.patience_s, resumed)):
                raise FlightEnded(reason, ABORTED)
            self._resume = False
            if (yield from take_control(cockpit)):
                break
            cockpit.say(str(cockpit.refusal("OFFBOARD")), logging.WARNING)
        cockpit.in_control, self._overridden = True, False
        cockpit.show("flying" if cockpit.ledger.kind else "takeoff")
        yield from cockpit.go_to(cockpit.parked.position, lambda: self._paused)
        cockpit.parked.yaw = cockpit.follower.yaw
        cockpit.follower, cockpit.parked = cockpit.parked, None

    def _hand_over(self, mode: str) -> Script[bool]:
        """Brake, and stream until the autopilot shows that it has the vehicle."""
        cockpit = self.cockpit
        for _ in cockpit.ask(mode, _HAND_OVER_S):
            cockpit.follower.advance(cockpit.clock.dt, cockpit.position, go=False)
            yield
        if cockpit.state.mode == OFFBOARD and cockpit.state.armed:
            self._add_to_reason(f"{mode} was refused, so PX4's offboard-loss action applies")
        cockpit.streaming = cockpit.in_control = False
        return cockpit.state.mode == mode

    def _end_early(self, ended: FlightEnded) -> None:
        cockpit = self.cockpit
        self._conclude(ended.status, ended.reason)
        self._interlude = None
        # An arming request may have been granted without our having heard of it yet.
        if cockpit.streaming and cockpit.state.mode == OFFBOARD:
            cockpit.show("holding", ended.reason)
            self._script = self._hold()
        else:
            self._finish()

    def _hold(self) -> Script[None]:
        if (yield from self._hand_over(HOLD)):
            armed = self.cockpit.state.armed
            self._add_to_reason("the vehicle is in Hold" if armed else "the vehicle is disarmed")

    def _lose_contact(self) -> None:
        """A pilot may have taken over unseen, so Hold is asked for only if PX4 would sink."""
        cockpit = self.cockpit
        reason = f"telemetry stopped for {SILENCE_LIMIT_S:g} s"
        if cockpit.in_control:
            if cockpit.state.parameters.get("COM_OBL_RC_ACT") in SAFE_OFFBOARD_LOSS:
                reason += "; the autopilot's offboard-loss action takes over"
            else:
                cockpit.output.request = HOLD
                if cockpit.clock.silence < SILENCE_LIMIT_S + _STALE_S:
                    return  # say it several times: nothing can confirm it
                reason += "; Hold was requested"
        if self._outcome is None:
            self._conclude(FAILED, reason)
        else:
            self._add_to_reason(reason)
        self._finish()

    def _conclude(self, status: str, reason: str) -> None:
        self.cockpit.ledger.finish()
        self.cockpit.save()
        self._outcome = (status, reason)

    def _add_to_reason(self, text: str) -> None:
        assert self._outcome is not None
        self._outcome = (self._outcome[0], f"{self._outcome[1]}; {text}")

    def _finish(self) -> None:
        assert self._outcome is not None
        cockpit, (status, reason) = self.cockpit, self._outcome
        self.finished, cockpit.streaming, cockpit.in_control = True, False, False
        left = [target.name for target in cockpit.navigator.left()]
        cockpit.run.summary = cockpit.run.summarise(status, reason, left)
        progress = 1.0 if status == COMPLETED else cockpit.status.progress
        cockpit.status = Status(status, None, None, reason, progress, cockpit.run.summary)
        cockpit.emit(cockpit.status)
