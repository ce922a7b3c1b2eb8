"""What several test files share."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from actuarial import Curve, Expenses, Portfolio, Run
from actuarial.model.findings import flatten
from actuarial.registry import import_file

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"


def sample(path):
    """A sample file kept outside the repository. The test is skipped without it."""
    found = SHARED / path
    if not found.exists():
        pytest.skip(f"the sample {path} is not here")
    return found


def example(path):
    """A file of examples/, imported."""
    return import_file(ROOT / "examples" / path)


def run_of(product, policies, *, mortality=0.0, lapse=0.0, expenses=None, late_entry=False, **keys):
    """A run of one portfolio, by default at a flat 3%. `policies` maps columns to values."""
    if not isinstance(policies, pd.DataFrame):
        policies = pd.DataFrame(policies, index=range(max(map(np.size, policies.values()))))
    portfolio = Portfolio(
        policies=policies,
        product=product,
        mortality=mortality,
        lapse=lapse,
        expenses=expenses or Expenses(),
        late_entry=late_entry,
    )
    return Run(**{"curve": Curve.flat(0.03), **keys}, portfolios=[portfolio])


def value(product, policies, *, engine="numpy", **keys):
    return run_of(product, policies, **keys).value(engine=engine)


def numbers(result):
    """Every numeric figure by its path, other than how the run was done."""
    flat = flatten({key: part for key, part in result.figures.items() if key != "run"})
    return {path: x for path, x in flat.items() if isinstance(x, float)}
