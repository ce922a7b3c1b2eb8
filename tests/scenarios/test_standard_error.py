"""Over many seeds, the best estimate misses the exact value by what its standard error says."""

import math

import numpy as np
import pytest
from scipy import stats

from actuarial import Scenarios
from actuarial_plugins.scenarios.gbm import Gbm
from actuarial_products.unit_linked import UnitLinked
from tests.support import value

YEARS, VOLATILITY, FUND, GUARANTEE = 2, 0.3, 100, 110


def fund_plus_black_scholes_put():
    deviation, strike = VOLATILITY * math.sqrt(YEARS), GUARANTEE / 1.03**YEARS
    d = math.log(FUND / strike) / deviation + deviation / 2
    return FUND * stats.norm.cdf(d) + strike * stats.norm.cdf(deviation - d)


def miss(seed, **keys):
    """In standard errors."""
    result = value(
        UnitLinked(maturity_guarantee=GUARANTEE),
        {"age": 50, "term": YEARS, "equity": FUND},
        scenarios=Scenarios(seed=seed, indexes={"equity": Gbm(volatility=VOLATILITY)}, **keys),
    )
    return (result["bel"] - fund_plus_black_scholes_put()) / result["bel_standard_error"]


@pytest.mark.parametrize(
    ("seeds", "keys"),
    [
        (100, {"paths": 1000}),
        (50, {"paths": 1000, "rescale": False, "antithetic": False}),
        (50, {"paths": 20 * 4096}),
    ],
    ids=["few paths", "plain paths", "many batches"],
)
def test_the_standard_error_covers_the_exact_value_at_its_stated_rate(seeds, keys):
    misses = np.array([miss(seed, **keys) for seed in range(seeds)])

    law = stats.t(df=19)  # the error is estimated from 20 groups of paths
    for rate in (0.5, 0.95):
        covered = int((np.abs(misses) < law.ppf(0.5 + rate / 2)).sum())
        assert stats.binomtest(covered, seeds, rate).pvalue > 0.005
    assert stats.kstest(misses, law.cdf).pvalue > 0.005
