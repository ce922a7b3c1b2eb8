"""What an office says of the look-ups that new business reads."""

import pandas as pd
import pytest

from actuarial import (
    AssumptionTable,
    Curve,
    Portfolio,
    Run,
)
from actuarial_products import Term

SALE = {"age": [40], "term": 5, "sum_assured": 1000, "premium": 10}


def sharing_a_look_up(**more_columns):
    """Two portfolios each take their lapses from one column of the same table."""
    rates = pd.DataFrame({"channel": ["bank"], "short": 0.1, "long": 0.05, **more_columns})
    portfolios = [
        Portfolio(
            name=name,
            policies=pd.DataFrame(SALE | {"channel": "bank"}),
            product=Term(),
            mortality=0.01,
            lapse=AssumptionTable(file=rates, value=name),
        )
        for name in ("short", "long")
    ]
    return Run(curve=Curve.flat(0.03), portfolios=portfolios).office(engine="numpy")


@pytest.mark.parametrize("more_columns", [{}, {"note": "from the study"}])
@pytest.mark.parametrize("years", [0, 1])
def test_a_sale_does_not_call_unread_what_another_portfolio_reads(more_columns, years):
    office = sharing_a_look_up(**more_columns)

    sold = office.rolled(years).selling({"short": pd.DataFrame(SALE | {"channel": "bank"})})

    assert sold.warnings == office.warnings
    assert sum("no look-up reads" in text for text in sold.warnings) == len(more_columns)


def test_a_sale_names_a_key_that_only_the_policies_in_force_have():
    sold = sharing_a_look_up().selling({"short": pd.DataFrame(SALE)})

    (warning,) = sold.warnings
    assert warning.startswith("For the sales in ")
    assert 'no look-up reads "channel".' in warning
