import pickle
import tomllib

import attrs
import numpy as np
import pytest

from actuarial import (
    Curve,
    Grid,
    Index,
    IndexModel,
    InputError,
    Scenarios,
    run_file_section,
    validate_scenarios,
)
from actuarial_plugins.scenarios import register_index_models, register_rate_models
from actuarial_plugins.scenarios.bond_fund import BondFund
from actuarial_plugins.scenarios.gbm import Gbm
from actuarial_plugins.scenarios.heston import Heston
from actuarial_plugins.scenarios.rates import G2pp, HullWhite

CURVE = Curve(np.linspace(-0.005, 0.03, 30))
GRID = Grid(steps=10, steps_per_year=1)
EVERYTHING = Scenarios(
    paths=200,
    rates=G2pp(a=0.5, b=0.05, sigma=0.02, eta=0.012, rho=-0.9),
    indexes={
        "equity": Heston(v0=0.04, kappa=0.5, theta=0.06, xi=0.6, rho=-0.7),
        "real estate": Gbm(volatility=0.1, asset_class="property"),
        "bonds": BondFund(duration=5, rebalance=0.25),
    },
    correlation={"equity/rates": 0.3, "equity/real estate": 0.5},
)


@attrs.frozen(kw_only=True)
class Plain(IndexModel):
    volatility: float = 0.2
    drift: float = 0.0

    def simulate(self, grid, draws, rates):
        logs = self.volatility * np.sqrt(grid.dt) * draws.normals()
        logs += (self.drift - self.volatility**2 / 2) * grid.dt
        return np.exp(np.vstack([np.zeros(draws.paths), logs.cumsum(axis=0)])) / rates.deflator


def series(paths):
    return np.array([paths.deflator, *paths.indexes.values()])


@pytest.mark.parametrize("antithetic", [True, False])
@pytest.mark.parametrize("rates", [None, HullWhite(a=0.1, sigma=0.01)])
def test_compiled_gbm_equals_plain_numpy(antithetic, rates):
    ours, plain = (
        Scenarios(paths=50, antithetic=antithetic, rates=rates, indexes={"equity": model})
        for model in (Gbm(volatility=0.2), Plain())
    )
    expected = series(plain.simulate(CURVE, GRID, 0))
    assert series(ours.simulate(CURVE, GRID, 0)) == pytest.approx(expected, rel=1e-12)


def test_a_pickled_copy_on_a_longer_grid_extends_the_same_paths():
    longer = pickle.loads(pickle.dumps(EVERYTHING)).simulate(CURVE, attrs.evolve(GRID, steps=15), 0)

    assert all(a.flags.c_contiguous for a in (longer.deflator, *longer.indexes.values()))
    expected = series(EVERYTHING.simulate(CURVE, GRID, 0))
    assert series(longer)[:, :11] == pytest.approx(expected, rel=1e-13)


def test_adding_indexes_leaves_the_others_alone():
    one = Scenarios(paths=20, indexes={"office": Gbm(volatility=0.1)})
    more = Scenarios(
        paths=20, indexes=one.indexes | EVERYTHING.indexes, correlation={"office/equity": 0.4}
    )
    before, after = (g.simulate(CURVE, GRID, 0).indexes["office"] for g in (one, more))
    assert after == pytest.approx(before, rel=1e-14)


def test_seeds_batches_and_names_each_have_their_own_draws():
    both = Scenarios(paths=8192, indexes=dict.fromkeys("ab", Gbm(volatility=0.1)))
    runs = [(both, 0), (both, 1), (attrs.evolve(both, seed=2), 0)]
    ends = [v[1] for g, batch in runs for v in g.simulate(CURVE, GRID, batch).indexes.values()]
    assert np.abs(np.corrcoef(ends) - np.eye(6)).max() < 0.09


def test_a_correlation_of_minus_one_mirrors_an_index():
    indexes = dict.fromkeys("ab", Gbm(volatility=0.2))
    paths = Scenarios(paths=10, indexes=indexes, correlation={"a/b": -1}).simulate(CURVE, GRID, 0)
    assert paths.indexes["a"][:, 0::2] == pytest.approx(paths.indexes["b"][:, 1::2], rel=1e-12)


def test_tilting_gives_the_paths_of_the_shocked_curve():
    shocked = CURVE.shifted(np.linspace(0.02, 0, 150))
    ratio = (shocked.discount(GRID.times) / CURVE.discount(GRID.times))[:, None]
    tilted = series(EVERYTHING.simulate(CURVE, GRID, 0)) * [ratio, *[1 / ratio] * 3]

    assert EVERYTHING.refit("interest_up") is None
    assert series(EVERYTHING.simulate(shocked, GRID, 0)) == pytest.approx(tilted, rel=1e-11)


def test_a_model_that_does_not_promise_to_tilt_is_simulated_again():
    generator = Scenarios(indexes={"equity": Plain()})
    assert generator.refit("interest_up") is generator


def test_classes_are_as_declared():
    assert EVERYTHING.classes() == {
        "equity": Index(),
        "real estate": Index(asset_class="property"),
        "bonds": Index(asset_class="bond", duration=5),
    }


def test_an_odd_number_of_antithetic_paths_is_rounded_up_with_a_warning():
    generator = Scenarios(paths=101)
    assert len(generator.simulate(CURVE, GRID, 0)) == 102
    assert "102" in generator.findings().warnings[0]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Gbm(volatility=20), "20% is 0.2"),
        (lambda: HullWhite(a=0.1, sigma=1.2), "1.2% is 0.012"),
        (lambda: HullWhite(a=0.1), "give sigma"),
        (lambda: BondFund(duration=1, rebalance=2), "matured"),
        (lambda: BondFund(duration=5, rebalance=0.3), "whole months"),
        (lambda: Scenarios(indexes={"rates": Plain()}), "cannot be called"),
        (lambda: Scenarios(indexes={"a": Plain(asset_class="bond")}), "bond_fund"),
        (lambda: attrs.evolve(EVERYTHING, correlation={"bonds/equity": 0.1}), "shock of its own"),
        (
            lambda: Scenarios(indexes={"a": Plain(drift=np.nan)}).simulate(CURVE, GRID, 0),
            "not numbers",
        ),
    ],
)
def test_bad_settings_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_the_run_file_section_rebuilds_the_generator():
    generator = attrs.evolve(EVERYTHING, years=30, rescale=False)
    keys = tomllib.loads(run_file_section(generator))["scenarios"]
    known = register_index_models() | register_rate_models()

    def build(model):
        return known[model.pop("model")](**model)

    keys["rates"] = build(keys["rates"])
    keys["indexes"] = {name: build(model) for name, model in keys["indexes"].items()}
    assert Scenarios(**keys) == generator


def test_every_model_together_passes_validation():
    found = validate_scenarios(attrs.evolve(EVERYTHING, paths=20_000), CURVE, GRID)

    assert not found.warnings
    assert set(found.figures["repricing"]) == {"equity", "real estate", "rates"}
    assert set(found.figures["martingale"]) == {"deflator", *EVERYTHING.indexes}


def test_validation_finds_the_given_correlations_and_lognormal_percentiles():
    generator = Scenarios(
        paths=20_000,
        rates=EVERYTHING.rates,
        indexes={"a": Gbm(volatility=0.2), "b": Gbm(volatility=0.1)},
        correlation={"a/rates": 0.4, "a/b": -0.6},
    )
    monthly = Grid(steps=24, steps_per_year=12)
    table = validate_scenarios(generator, CURVE, monthly).tables["correlations"]
    certain = attrs.evolve(generator, rates=None, correlation={})
    percentiles = validate_scenarios(certain, CURVE, monthly).tables["percentiles"]

    assert table.given.tolist() == [0.4, 0, -0.6]
    assert table.realised.tolist() == pytest.approx([0.4, 0, -0.6], abs=0.01)
    exact = np.exp(-0.04 + 0.2 * np.sqrt(2) * 1.644854) / CURVE.discount(2)
    assert percentiles.set_index(["series", "year"]).p95["a", 2] == pytest.approx(exact, rel=0.015)


def test_validation_catches_a_drift_and_a_wrong_volatility():
    class Misquoted(Plain):
        def call(self, maturity, moneyness):
            return Gbm(volatility=0.22).call(maturity, moneyness)

    generator = Scenarios(indexes={"a": Plain(drift=0.01), "b": Misquoted()})
    drift, volatility = validate_scenarios(generator, CURVE, GRID).warnings

    assert "paths of a fail the martingale test" in drift
    assert "Options on b" in volatility
