"""Which plans from the ground count."""

from __future__ import annotations

import hashlib

from ..formats.envelope import unseal
from ..model.errors import InputError
from ..model.plan import Plan
from ..model.verification import verify_plan


class Inbox:
    """Drops plans that come twice or late, and those meant for another executor or for none."""

    def __init__(self, audience: str = ""):
        self._audience, self._newest = audience, 0.0
        self._seen: set[bytes] = set()

    def accept(self, text: str) -> Plan | None:
        """None for a plan to pass over in silence; InputError for one to complain of."""
        digest = hashlib.sha256(text.encode()).digest()
        if digest in self._seen:
            return None
        self._seen.add(digest)
        plan, envelope = unseal(text)
        if envelope.audience != self._audience:
            return None
        if 0 < envelope.issued < self._newest:
            raise InputError("it is older than one that came before it")
        verdict = verify_plan(plan)
        if not verdict:
            raise InputError(f"it fails verification: {verdict.problems[0]}")
        self._newest = max(self._newest, envelope.issued)
        return plan
