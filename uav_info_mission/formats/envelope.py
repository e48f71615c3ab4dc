"""A plan as a message on `mission/plan`: its JSON, with one more key that says who may fly it."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass

from ..model.plan import Plan
from .document import parse_json
from .fields import Fields, under
from .plan_file import plan_from_data, plan_to_data

NOBODY = "nobody"  # the audience of a plan that is published only for the record


@dataclass(frozen=True)
class Envelope:
    """`audience` names the one executor that may fly the plan; empty means any.

    `issued` (Unix seconds) tells a late plan from a new one. `number` counts a run's plans.
    """

    audience: str = ""
    issued: float = 0.0
    number: int = 0


def seal(plan: Plan, envelope: Envelope) -> str:
    return json.dumps({**plan_to_data(plan), "envelope": asdict(envelope)}, allow_nan=False)


def unseal(text: str) -> tuple[Plan, Envelope]:
    data = parse_json(text)
    plan = plan_from_data(data)
    with under("envelope"):
        fields = Fields(data.get("envelope") or {})
        number = int(fields.number("number", 0))
        return plan, Envelope(fields.text("audience", ""), fields.number("issued", 0.0), number)
