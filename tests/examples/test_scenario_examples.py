import numpy as np
import pytest

from actuarial import read_life_table, smith_wilson
from tests.support import example, sample


def test_the_with_profit_guarantee_is_valued_with_its_error(capsys):
    script = example("with_profit_guarantee.py")
    result = script.main(["--paths", "2000"])

    q = 0.5 * read_life_table("soa:34068").rate(np.arange(54, 62))
    discount = smith_wilson(rates=script.SPOTS, ufr=0.042).discount(np.arange(9))
    capital, alive, guaranteed = 13_049.03, 1000.0, 0.0
    for year in range(8):
        lapse = 0.11 * (year < 7)
        surrender, capital = (capital + 662) * 1.0137, (capital + 662) * 1.0274
        claims = q[year] * capital + (1 - q[year]) * lapse * surrender
        guaranteed += alive * (
            claims * discount[year + 1] + (10 * 1.01**year - 662) * discount[year]
        )
        alive *= (1 - q[year]) * (1 - lapse)
    guaranteed += alive * capital * discount[8]
    assert result["bel"] - result["fdb"] == pytest.approx(guaranteed)
    # Forward rates stay below the guaranteed rate, so the central scenario earns no bonus.
    assert result["tvog"] == pytest.approx(result["fdb"])
    assert 0 < result["bel_standard_error"] < 0.05 * result["tvog"]
    assert f"{result['tvog']:,.0f}" in capsys.readouterr().out


def test_the_quoted_parameters_are_those_that_the_quotes_give():
    script = example("with_profit_guarantee.py")
    files = {
        "--options": "published/eurostoxx_calls_2015-12-29.csv",
        "--swaptions": "published/eur_swaptions_2015-12-30.csv",
        "--curve": "eiopa/eur_2015-12-31.csv",
    }
    arguments = [f"{key}={sample(f'data/{file}')}" for key, file in files.items()]

    fits = script.main([*arguments, "--paths", "100"])["scenarios/calibration"]

    for name, model in (("equity", script.HESTON), ("rates", script.G2PP)):
        for key in model.bounds:
            assert fits[name][key] == pytest.approx(getattr(model, key), rel=0.01)


def test_the_cohort_table_adds_what_the_populations_own_law_would():
    values = example("annuity_cohort.py").main([])

    def rate(age, year):
        """The law that the deaths were drawn from, closed past 90 by Denuit and Goderniaux."""
        ages = np.arange(75, 91) if age > 90 else age
        q = -np.expm1(-np.exp(-10.3 + 0.095 * ages - 0.018 * (year - 1990)))
        if age <= 90:
            return q
        c = np.log(q) @ (125 - ages) ** 2 / ((125 - ages) ** 4).sum()
        return np.exp(c * (125 - age) ** 2)

    for name, moving in (("static", 0), ("cohort", 1)):
        alive = np.cumprod([1 - rate(65 + n, 2024 + moving * (n + 1)) for n in range(60)])
        assert values[name][65] == pytest.approx(
            1000 * alive @ 1.02 ** -np.arange(1, 61), rel=0.005
        )
    assert values["added"].min() > 0.03
