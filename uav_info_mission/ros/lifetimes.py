"""What a launch does when one of its processes exits.

The executor always goes first, so that it can hand the vehicle over through the others.
"""

from __future__ import annotations

import shlex
import signal
from typing import Any

from launch.actions import EmitEvent, LogInfo, OpaqueFunction, RegisterEventHandler, Shutdown
from launch.event_handlers import OnProcessExit, OnProcessIO, OnProcessStart
from launch.events import matches_action
from launch.events.process import SignalProcess

from . import keeper

# For the executor to brake and ask for Hold, or to wait out 30 s of silence; then to close the run.
HAND_OVER_S = 45.0
_KILL_AFTER_S = 5.0  # launch's own wait between SIGTERM and SIGKILL
_GRACE_S = HAND_OVER_S + _KILL_AFTER_S
_KEEPER_STOPS_S = 15.0
_KEPT_CHARACTERS = 10_000
_REFUSED = 2  # a node's status after bad input; an aide has it only when it starts


def kept(name: str, *, restarts: int = 0) -> dict[str, Any]:
    """Options for an ExecuteProcess or a Node that is to run under a keeper."""
    return {
        "prefix": shlex.join(keeper.prefix(name, grace=_GRACE_S, restarts=restarts)),
        "sigterm_timeout": str(_GRACE_S),
        "sigkill_timeout": str(_KEEPER_STOPS_S),
        "output": "screen",
    }


class Lifetimes:
    """Ends the launch with the executor, or with any process that the executor needs.

    `aides` are needed only to start, and each has a name and what its loss means. If one of them
    all failed, the launch's last line says which and why, and its status is 1.
    """

    def __init__(self, executor: Any, aides: dict[Any, tuple[str, str]], needed: list[Any]):
        self._executor = executor
        self._aides = aides
        self._names = {executor: "the executor"} | {aide: name for aide, (name, _) in aides.items()}
        self._needed = needed
        self._running: set[Any] = set()  # every process of the launch
        self._said: dict[Any, str] = dict.fromkeys([*self._names, *needed], "")
        self._lost: set[Any] = set()  # aides that have exited; some are started again
        self._failure: str | None = None

    def handlers(self) -> list[Any]:
        """The actions that put this into effect; they go before the processes."""
        handlers = [OnProcessStart(on_start=self._on_start), OnProcessExit(on_exit=self._on_exit)]
        for process in self._said:
            handlers.append(OnProcessIO(target_action=process, on_stderr=self._on_text))
        return [RegisterEventHandler(handler) for handler in handlers]

    def _on_start(self, event: Any, context: Any) -> None:
        self._running.add(event.action)
        if event.action in self._said:
            self._said[event.action] = ""  # an earlier life's error is not this one's

    def _on_text(self, event: Any) -> None:
        said = self._said[event.action] + event.text.decode(errors="replace")
        self._said[event.action] = said[-_KEPT_CHARACTERS:]

    def _on_exit(self, event: Any, context: Any) -> list[Any]:
        self._running.discard(event.action)
        actions = []
        is_executor = event.action is self._executor
        if is_executor:
            actions += self._release_needed()
        # What an aide refuses when it is started again must not end a flight.
        is_refusal = event.returncode == _REFUSED and event.action not in self._lost
        if event.action in self._aides and not is_refusal and not context.is_shutdown:
            self._lost.add(event.action)
            _, loss = self._aides[event.action]
            actions.append(LogInfo(msg=f"{self._reason(event)}; {loss}"))
        elif event.action in self._said and not context.is_shutdown:
            reason = self._reason(event)
            if not is_executor or event.returncode != 0:
                self._failure = self._failure or reason
            actions += [LogInfo(msg=f"ending the launch: {reason}"), Shutdown(reason=reason)]
        if self._failure is not None and not self._running:
            actions.append(OpaqueFunction(function=self._fail))
        return actions

    def _release_needed(self) -> list[Any]:
        """SIGTERM tells a keeper that the executor has gone."""
        matchers = [matches_action(process) for process in self._needed if process in self._running]
        return [
            EmitEvent(event=SignalProcess(signal_number=signal.SIGTERM, process_matcher=matcher))
            for matcher in matchers
        ]

    def _reason(self, event: Any) -> str:
        """A node's last error; a keeper's last line, unless the keeper itself was killed."""
        ending = keeper.describe_status(event.returncode)
        lines = self._said[event.action].splitlines()
        if event.action in self._names:
            errors = [line for line in lines if line.startswith("error: ")]
            words = f", after saying {errors[-1]}" if errors else ""
            return f"{self._names[event.action]} {ending}{words}"
        return lines[-1] if lines and event.returncode > 0 else f"{event.process_name} {ending}"

    def _fail(self, context: Any) -> None:
        """An exception is the only way to give `ros2 launch` a status other than 0."""
        raise RuntimeError(self._failure)
