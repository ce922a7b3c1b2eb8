"""Yearly charges that were worked out elsewhere, aggregated by the standard formula."""

from collections.abc import Mapping

import numpy as np

from actuarial.solvency.correlation import aggregate
from actuarial.solvency.rules import Rules
from actuarial.solvency.tables import LIFE_RISKS, MARKET_RISKS
from actuarial.values import FloatArray

MODULES = {"market": MARKET_RISKS, "life": LIFE_RISKS}
BASIC = (*MODULES, "default", "health", "non_life")
DIRECTIONS = ("interest_up", "interest_down")


def requirement(charges: Mapping[str, FloatArray], rules: Rules) -> FloatArray:
    """`charges` go by risk or by module, but for the two `DIRECTIONS`, which are signed losses.

    Without those, the fall is taken to bind, which has the higher correlations.
    """
    given = dict(charges)
    up, down = (np.asarray(given.get(name, 0.0)) for name in DIRECTIONS)
    given.setdefault("interest", np.maximum(np.maximum(up, down), 0))
    market, life = ({n: given[n] for n in risks if n in given} for risks in MODULES.values())
    rising = aggregate(market, rules.market_correlations_up)
    falling = aggregate(market, rules.market_correlations_down)
    given.setdefault("market", np.asarray(np.where(up > down, rising, falling), np.float64))
    given.setdefault("life", aggregate(life, rules.life_correlations))
    basic = aggregate({n: given[n] for n in BASIC if n in given}, rules.module_correlations)
    return np.asarray(basic + given.get("operational", 0.0))
