"""A slice of `make campaign`."""

import pytest
from campaign.flight import fly

IN_SORTIES = (99, 21, 46)  # undisturbed, survivable and harsh


@pytest.mark.parametrize("seed", [*range(15), *IN_SORTIES])
def test_random_faults_break_no_rule(seed):
    result = fly(seed)
    assert result.passed, "\n".join(result.story)
