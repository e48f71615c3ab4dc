"""A slice of `make campaign`."""

import pytest
from campaign.flight import fly


@pytest.mark.parametrize("seed", range(18))
def test_random_faults_break_no_rule(seed):
    result = fly(seed)
    assert result.passed, "\n".join(result.story)
