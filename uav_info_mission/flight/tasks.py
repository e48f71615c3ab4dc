"""What a script may propose, and how a script is run.

A script is a generator. It yields the same task in every step for as long as it wants that done,
and moves nothing itself. No task is without a time limit.
"""

from __future__ import annotations

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from ..model.energy import Draw
from ..model.pointing import Aim
from ..model.types import Array, Point
from .clock import Clock


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    limit_s: float
    complaint: str  # what to say when the limit is passed
    own_clock: bool = False  # the limit is on our steady clock, not on the vehicle's


@dataclass(frozen=True, eq=False, kw_only=True)
class Stay(Task):
    """Brake along the path, and stay there. Before the vehicle is claimed, do nothing."""

    next_stop: Draw | None = None  # if it goes on: until it could be over the landing place
    may_replan: bool = False  # the rest of the sortie could be left to another


@dataclass(frozen=True, eq=False, kw_only=True)
class Fly(Task):
    rows: Array  # (n, 4): t, x, y, z, from rest to rest
    accel: float  # m/s², for braking on the way


@dataclass(frozen=True, eq=False, kw_only=True)
class Claim(Task):
    may_ask: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Ask(Task):
    """Stay, and ask for ARM or for a mode."""

    what: str


class Look(NamedTuple):
    """What the mission proposes for the nose, the gimbal and the camera, beside its task."""

    target: str
    place: Point  # of the hover
    aim: Aim | None
    photos_due: int = 0

    @property
    def yaw(self) -> float | None:
        return self.aim.yaw if self.aim else None


T = TypeVar("T")
Script = Generator[Task, None, T]
REST = Stay(limit_s=120.0, complaint="the vehicle does not come to rest")


class CannotGoOnError(Exception):
    """A script's reason for giving up. What happens then is the supervisor's decision."""


def never() -> bool:
    return False


def do(task: Task, until: Callable[[], object] = never) -> Script[None]:
    """Passing the task's limit ends the script."""
    while not until():
        yield task


def linger(
    clock: Clock, seconds: float, until: Callable[[], object] = never, *, own_clock: bool = False
) -> Script[None]:
    """Stay for at most so long; that the time runs out is no fault."""
    task = Stay(limit_s=2 * seconds + 10, complaint="a wait does not end", own_clock=own_clock)
    while seconds > 0 and not until():
        yield task
        seconds -= clock.own_dt if own_clock else clock.dt


class Activity:
    """A running script. Its task grows older only in the steps that it is given."""

    def __init__(self, script: Script[None]):
        self._script = script
        self._age = 0.0
        self.task: Task = REST
        self.trouble = ""
        self.done = False

    def step(self, clock: Clock) -> Task:
        try:
            task = next(self._script)
        except StopIteration:
            self.done = True
            task = REST
        except CannotGoOnError as error:
            self.trouble = str(error)
            task = REST
        passed = clock.own_dt if task.own_clock else clock.passed
        self._age = self._age + passed if task is self.task else 0.0
        self.task = task
        if self._age > task.limit_s:
            self.trouble = task.complaint
        return task
