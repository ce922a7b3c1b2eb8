"""Small runs whose answers can be worked out by hand, and a product that falls ill and recovers."""

import attrs
import pandas as pd

from actuarial import ByPolicyYear, Curve, Pay, Portfolio, Product, Run, Step, Transition, column

RATE = 0.04
V = 1 / (1 + RATE)


def book(product, mortality=0.1, *, name="book", lapse=0.0, options=None, **columns):
    frame = pd.DataFrame({"age": 40, **columns}, index=range(_rows(columns)))
    return Portfolio(
        name=name,
        policies=frame,
        product=product,
        mortality=mortality,
        lapse=lapse,
        **options or {},
    )


def _rows(columns):
    return max((len(cells) for cells in columns.values() if hasattr(cells, "__len__")), default=1)


def run(*portfolios, **sections):
    return Run(**{"curve": Curve.flat(RATE), **sections}, portfolios=portfolios)


@attrs.frozen(kw_only=True)
class Income(Product):
    """Premiums while well, and 100 a year in arrears while ill."""

    premium: float = column(20.0)

    def transitions(self, policies):
        falling, rising = (ByPolicyYear(rate).prepare(policies) for rate in (0.2, 0.3))
        return [
            Transition("death", policies.mortality, source="well"),
            Transition("death", policies.mortality, source="ill"),
            Transition("disablement", falling, source="well", target="ill"),
            Transition("recovery", rising, source="ill", target="well"),
        ]

    def step(self, time, state, market):
        premium = Pay("premium", self.premium * time.dt, state="well")
        return Step(pays=[premium, Pay("income", 100 * time.dt, on="end", state="ill")])


def income_outcomes(years, ill=False, year=0):
    """Every history of one `Income` life who dies at 10% a year: its chance and its loss."""
    if year == years:
        return [(1.0, 0.0)]
    premium = 0 if ill else 20 * V**year
    found = [(0.1, -premium)]
    for then, chance in ((True, 0.7 if ill else 0.2), (False, 0.3 if ill else 0.8)):
        paid = 100 * then * V ** (year + 1) - premium
        found += [(0.9 * chance * p, paid + x) for p, x in income_outcomes(years, then, year + 1)]
    return found
