import pytest

from actuarial import Curve, InputError
from actuarial import solvency as s

OLD, NEW = s.rules_named("2016"), s.rules_named("2027")
CURVE, CAPITAL = Curve.flat(0.02), [100, 80, 60, 40, 20]


@pytest.mark.parametrize(
    ("capital", "rate", "old", "new"),
    [(CAPITAL, 0.02, 17.192429, 12.922071), ([100] * 30, 0.03, 117.602648, 62.628279)],
)
def test_risk_margin_under_both_rule_sets(capital, rate, old, new):
    margins = [s.risk_margin(capital, Curve.flat(rate), rules) for rules in (OLD, NEW)]

    assert margins == pytest.approx([old, new], abs=5e-7)


def test_the_volatility_adjustment_stays_out_of_the_margin():
    adjusted = Curve([0.025], basic_spots=[0.02])

    assert s.risk_margin(CAPITAL, adjusted, OLD) == pytest.approx(17.192429, abs=5e-7)


def test_proxies_are_exact_when_capital_follows_their_drivers():
    proxies = s.margin_proxies(
        CAPITAL,
        [500, 400, 300, 200, 100, -1e-13],
        CURVE,
        OLD,
        modified_duration=3,
        charges={"mortality": 54, "lapse": 72, "expense": 0, "operational": 10},
        drivers={"mortality": CAPITAL, "lapse": [5, 4, 3, 2, 1, 0], "operational": CAPITAL},
        share=0.04,
    )

    assert proxies["drivers"].error == pytest.approx(0, abs=1e-12)
    assert proxies["proportion"].error == pytest.approx(0, abs=1e-12)
    assert proxies["duration"].value == pytest.approx(0.06 * 3 * 100 / 1.02)
    assert proxies["percentage"].error == pytest.approx(20 / 17.192429 - 1, abs=1e-7)


@pytest.mark.parametrize(
    ("best_estimates", "reason"),
    [
        ([-5, 2], "is negative today"),
        ([5, 2, -1], "turns negative in year 2"),
        ([0, 1], "is 0 today"),
    ],
)
def test_a_negative_best_estimate_scales_nothing(best_estimates, reason):
    proxies = s.margin_proxies(CAPITAL, best_estimates, CURVE, OLD, modified_duration=3, share=0.04)

    assert [(p.value, reason in p.refused) for p in proxies.values()] == [(None, True)] * 3
    with pytest.raises(InputError, match=reason):
        s.margin_by_proportion(100, best_estimates, CURVE, OLD)
