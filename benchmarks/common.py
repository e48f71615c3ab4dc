"""Timing, the reference values and Markdown rows."""

import csv
import time
from collections.abc import Callable
from typing import Any

from sites import SUITE

from uav_info_mission import Plan, verify_plan


def reference() -> dict[str, dict[str, float]]:
    with open(SUITE / "reference.csv") as file:
        rows = {row.pop("scenario"): row for row in csv.DictReader(file)}
    return {name: {key: float(v) for key, v in row.items()} for name, row in rows.items()}


def timed(make: Callable[..., Plan], *arguments: Any, **options: Any) -> tuple[Plan, float]:
    """Only a plan that verifies counts; verifying is not timed."""
    begin = time.perf_counter()
    plan = make(*arguments, **options)
    seconds = time.perf_counter() - begin
    if problems := verify_plan(plan).problems:
        raise RuntimeError(f"{plan.scenario.name}: {problems[0]}")
    return plan, seconds


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    row(*cells)
    print("|" + "---|" * len(cells))
