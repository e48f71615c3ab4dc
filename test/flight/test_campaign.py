"""A slice of `make campaign`."""

import pytest
from campaign.flight import fly

IN_SORTIES = (99, 21, 46)  # undisturbed, survivable and harsh
MISJUDGED_WIND = 778  # by a drag law from too few pairs


@pytest.mark.parametrize("seed", [*range(15), *IN_SORTIES, MISJUDGED_WIND])
def test_random_faults_break_no_rule(seed):
    result = fly(seed)
    assert result.passed, "\n".join(result.story)
