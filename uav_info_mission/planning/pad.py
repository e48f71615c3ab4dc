"""The place where batteries are swapped, as a node that a tour may pass many times."""

from __future__ import annotations

import dataclasses

from ..model.scenario import Scenario, Target


def with_pad(scenario: Scenario) -> Scenario:
    """With one more target, the last, above the pad. It has no hover and no data."""
    names = {target.name for target in scenario.targets}
    name = min({f"pad {k}" for k in range(len(names) + 1)} - names)
    x, y, z = scenario.position(scenario.pad)
    targets = (*scenario.targets, Target(name, x, y, 0.0, 0.0, z))
    return dataclasses.replace(scenario, targets=targets, base=scenario.pad)
