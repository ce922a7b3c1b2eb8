import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from actuarial import Expenses, ImportedScenarios, InputError, Reserves, Scenarios
from actuarial_plugins.decrements import DynamicLapse
from actuarial_plugins.reserving import Exact, Stochastic
from actuarial_plugins.scenarios.gbm import Gbm
from actuarial_plugins.scenarios.rates import HullWhite
from actuarial_products import Annuity, Endowment, Savings, Term, UnitLinked
from tests.reserving.office import RATE, Income, V, book, income_outcomes, run

BOTH = [Stochastic(sensitivities=False), Exact(sensitivities=False)]
ONE_YEAR = book(Term(sum_assured=1000), count=200, term=1)


def reserves(*portfolios, methods=BOTH, trials=20_000, levels=(60, 95), seed=1, **sections):
    settings = Reserves(methods=methods, trials=trials, levels=levels, seed=seed)
    return run(*portfolios, reserves=settings, **sections).value()


def tail(outcomes, level):
    """Value at risk and tail value at risk of (chance, loss) pairs, from their definitions."""
    chances, losses = np.array(sorted(outcomes, key=lambda outcome: outcome[1])).T
    beyond = np.diff(np.maximum(chances.cumsum() - level, 0), prepend=0)
    return losses[chances.cumsum() >= level - 1e-12][0], beyond @ losses / (1 - level)


def test_one_year_of_term_cover_is_binomial():
    found = reserves(ONE_YEAR)["reserves"]

    deaths = stats.binom(200, 0.1)
    var, tvar = tail([(deaths.pmf(n), 1000 * V * n) for n in range(201)], 0.95)
    exact, sampled = found["exact"], found["stochastic"]
    assert exact["value"] == pytest.approx(1000 * V * 20, rel=1e-12)
    assert exact["standard_deviation"] == pytest.approx(1000 * V * deaths.std(), rel=1e-12)
    assert abs(exact["var"]["95"] - var) <= exact["grid_error"]["var"]["95"] < 0.001 * var
    assert 0 <= exact["tvar"]["95"] - tvar <= exact["grid_error"]["tvar"]["95"] < 0.001 * tvar
    assert sampled["var"]["95"] == pytest.approx(var)
    assert sampled["standard_error"] == pytest.approx(1000 * V * deaths.std() / 20_000**0.5, 0.03)


def test_lives_that_fall_ill_and_recover_match_all_their_histories():
    pairs = itertools.product(income_outcomes(5), repeat=2)
    outcomes = [(p * q, x + y) for (p, x), (q, y) in pairs]
    chances, losses = np.array(outcomes).T
    var, tvar = tail(outcomes, 0.95)

    found = reserves(book(Income(), count=2, term=5), trials=100_000)["reserves"]

    exact, sampled = found["exact"], found["stochastic"]
    deviation = np.sqrt(chances @ (losses - chances @ losses) ** 2)
    assert (exact["value"], exact["standard_deviation"]) == pytest.approx(
        (chances @ losses, deviation), rel=1e-12
    )
    assert abs(exact["var"]["95"] - var) <= exact["grid_error"]["var"]["95"] < 1
    assert exact["tvar"]["95"] == pytest.approx(tvar, rel=1e-5)
    assert sampled["standard_deviation"] == pytest.approx(deviation, rel=0.01)
    assert sampled["tvar"]["95"] == pytest.approx(tvar, rel=0.01)


@given(grid=st.floats(1, 400), level=st.sampled_from([50, 90, 99]), count=st.integers(1, 3))
def test_the_stated_bound_holds_however_coarse_the_grid(grid, level, count):
    one = [(0.1, 1000 * V), (0.09, 1000 * V**2), (0.081, 1000 * V**3), (0.729, 0.0)]
    lives = itertools.product(one, repeat=count)
    var, tvar = tail(
        [(np.prod([p for p, _ in o]), sum(x for _, x in o)) for o in lives], level / 100
    )

    method = Exact(grid=grid, sensitivities=False)
    policies = book(Term(sum_assured=1000), count=count, term=3)
    found = reserves(policies, methods=[method], levels=[level])["reserves/exact"]

    assert abs(found["var"][str(level)] - var) <= found["grid_error"]["var"][str(level)]
    assert -1e-6 <= found["tvar"][str(level)] - tvar <= found["grid_error"]["tvar"][str(level)]


MIXED = [
    book(
        Annuity(payment=900, reversion=0.6),
        0.2,
        name="joint",
        second_age=38,
        term=[8, 12],
        count=[5, 9],
    ),
    book(
        Endowment(sum_assured=9000, premium=1400, surrender_value=0.3),
        name="late",
        lapse=0.1,
        duration=[-2, 0, 3],
        term=6,
        count=[4, 0, 2.5],
        options={"late_entry": True, "expenses": Expenses(initial=90, per_claim=30, per_policy=9)},
    ),
    book(Income(), name="income", term=4, count=30),
    book(Term(sum_assured=1), name="ended", term=3, duration=3),
]


@pytest.mark.parametrize("step", ["year", "month"])
def test_both_methods_agree_with_the_best_estimate_and_each_other_on_a_mixed_office(step):
    result = reserves(*MIXED, step=step)

    exact, sampled = result["reserves/exact"], result["reserves/stochastic"]
    assert exact["value"] == pytest.approx(result["bel"], rel=1e-12)
    assert abs(sampled["value"] - result["bel"]) < 4 * sampled["standard_error"]
    assert sampled["standard_deviation"] == pytest.approx(exact["standard_deviation"], rel=0.02)
    assert sampled["tvar"]["95"] == pytest.approx(exact["tvar"]["95"], rel=0.01)


def test_a_fraction_of_a_count_is_one_smaller_life():
    result = reserves(book(Term(sum_assured=1000), count=2.5, term=1))

    deviation = 1000 * V * np.sqrt(0.09 * (2 + 0.5**2))
    assert result["reserves/exact/standard_deviation"] == pytest.approx(deviation)
    assert result["reserves/stochastic/standard_deviation"] == pytest.approx(deviation, rel=0.03)
    assert any("not whole" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "policies",
    [
        book(Savings(account=1e6, rate=RATE), term=5, count=7, duration=1),
        book(Term(sum_assured=1e6 / V), 1.0, term=5, count=7),
    ],
)
def test_a_certain_loss_has_no_spread_and_its_reserve_suffices(policies):
    found = reserves(policies, methods=["exact", "stochastic"], trials=100)["reserves"]

    for method in ("exact", "stochastic"):
        assert found[method]["tvar"]["95"] == pytest.approx(7e6, rel=1e-10)
        assert found[method]["sufficiency"] == 1


def test_intervals_cover_the_exact_figures_about_19_times_in_20():
    policies = book(Term(), sum_assured=np.linspace(500, 3000, 30), term=3)
    truth = reserves(policies, methods=BOTH[1:])["reserves/exact"]
    covered = []
    for seed in range(60):
        own = reserves(policies, methods=BOTH[:1], trials=2000, seed=seed)["reserves/stochastic"]
        ends = own["intervals"]
        pairs = [(ends[m]["95"], truth[m]["95"]) for m in ("var", "tvar")]
        pairs.append((ends["value"], truth["value"]))
        covered.append([both["low"] <= x <= both["high"] for both, x in pairs])

    assert np.all(np.mean(covered, axis=0) >= 0.85)
    assert np.mean(covered) < 0.995


def test_an_interval_that_leaves_the_sample_is_unknown_and_warned_of():
    result = reserves(ONE_YEAR, methods=BOTH[:1], trials=100, levels=[99.5])

    assert result["reserves/stochastic/intervals/var/99.5/high"] is None
    assert any("Fewer than 20 trials" in warning for warning in result.warnings)


def test_sensitivities_share_their_random_numbers():
    found = reserves(ONE_YEAR, methods=["stochastic", "exact"])["reserves"]

    duration = (1 / (1.04 - 0.001) - 1 / (1.04 + 0.001)) / (0.002 * V)
    sampled = found["stochastic"]
    assert sampled["sensitivities"]["tvar"]["95"]["interest_duration"] == pytest.approx(duration)
    assert found["exact"]["mortality_elasticity"] == pytest.approx(1)
    # On fresh numbers its standard error would be 0.11.
    assert sampled["mortality_elasticity"] == pytest.approx(1, abs=0.04)


def test_results_are_the_same_to_the_bit_on_any_number_of_threads():
    many = book(Term(), name="many", sum_assured=np.arange(1.0, 4201), term=2)
    whole = run(many, MIXED[0], reserves=Reserves(methods=BOTH[:1], trials=9000))
    small = run(*MIXED[:3], reserves=Reserves(methods=BOTH[1:]))

    for own in (whole, small):
        assert own.value(threads=1)["reserves"] == own.value(threads=3)["reserves"]


def test_variance_splits_between_the_markets_and_the_lives():
    # Half of 100 lives die and are paid a fund that is lognormal; the rest lapse for nothing.
    product = UnitLinked(surrender_fee=1e9)
    policies = book(product, 0.5, lapse=1.0, count=100, term=2, equity=10.0)
    scenarios = Scenarios(paths=8200, indexes={"equity": Gbm(volatility=0.2)})

    found = reserves(policies, methods=BOTH[:1], scenarios=scenarios)["reserves/stochastic"]

    market, life = 500**2 * np.expm1(0.04), 100 * 0.25 * 10**2 * np.exp(0.04)
    assert found["trials"] == 3 * 8200
    assert found["variance"]["market"] == pytest.approx(market, rel=0.05)
    assert found["variance"]["life"] == pytest.approx(life, rel=0.005)
    assert found["standard_deviation"] ** 2 == pytest.approx(market + life, rel=0.05)


def test_dynamic_lapses_on_random_rates_average_to_the_best_estimate():
    policies = book(
        UnitLinked(maturity_guarantee=110, charge=0.01),
        lapse=DynamicLapse(base=0.1, sensitivity=3),
        count=50,
        term=5,
        equity=100.0,
    )
    scenarios = Scenarios(
        paths=200, rates=HullWhite(a=0.1, sigma=0.01), indexes={"equity": Gbm(volatility=0.2)}
    )

    result = reserves(policies, scenarios=scenarios)

    sampled = result["reserves/stochastic"]
    assert abs(sampled["value"] - result["bel"]) < 4 * (sampled["variance"]["life"] / 20_000) ** 0.5
    assert result["reserves/exact/value"] == pytest.approx(result["bel"] - result["tvog"])
    judged = result.tables["reserves"].set_index(["method", "measure"])["sufficiency"]
    assert judged["stochastic", "var/95"] == pytest.approx(0.95)  # with the markets
    assert judged["exact", "var/95"] < 0.9
    assert any("leaves out market risk" in warning for warning in result.warnings)


def test_imported_paths_follow_an_interest_sensitivity(tmp_path):
    (tmp_path / "deflator.csv").write_text("path,0,1\n1,1,0.95\n2,1,0.97\n3,1,0.96\n")
    scenarios = ImportedScenarios(files={"deflator": tmp_path / "deflator.csv"})

    found = reserves(ONE_YEAR, methods=["stochastic"], trials=300, scenarios=scenarios)

    assert found["reserves/stochastic/interest_duration"] == pytest.approx(V, rel=1e-5)


def test_work_beyond_the_limits_is_refused():
    with pytest.raises(InputError, match="or the exact method"):
        reserves(book(Term(sum_assured=1), count=1e9, term=1), methods=BOTH[:1])
    with pytest.raises(InputError, match="wider grid"):
        reserves(ONE_YEAR, methods=[Exact(grid=1e-6)])
