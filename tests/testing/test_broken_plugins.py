"""Each plugin here has one fault that its author could make, and the kit names it."""

import itertools
import subprocess
import sys
from typing import ClassVar

import attrs
import numpy as np
import pytest

from actuarial import (
    Charge,
    DecrementModel,
    Findings,
    IndexModel,
    LifeTable,
    Paths,
    Pay,
    Product,
    RateModel,
    RateShock,
    Reserve,
    ReservingMethod,
    RiskModule,
    ScenarioGenerator,
    Shock,
    Step,
    TableModel,
    column,
    testing,
)
from actuarial.testing.fixtures import Fund, Lognormal, NoisyRates, lives

POLICIES = lives().assign(size=[100.0, 250, 400, 900], term=[3, 5, 12, 3])
CALLS = itertools.count()


def model(base, **members):
    return attrs.frozen(type("Broken", (base,), members))()


def product(step=lambda self, time, state, market: Step(death=self.size), **members):
    return model(Product, __annotations__={"size": float}, size=column(), step=step, **members)


def failures(check, *arguments, **options):
    with pytest.raises(testing.ConformanceError) as error:
        check(*arguments, **options)
    return error.value.failures


def in_place(self, time, state, market):
    account = state["account"]
    account += 1
    return Step(death=account)


def leaking(self, time, state, market):
    step = Fund.step(self, time, state, market)
    return attrs.evolve(step, sources=[Pay("charges", state["equity"] * 0.5 * time.dt)])


def sized(change):
    return product(prepare=lambda self, policies: self.replace(size=change(self.size, policies)))


PRODUCTS = {
    "values every policy": product(lambda s, t, *_: Step(death=s.size if t.age < 60 else 0)),
    "repeats": sized(lambda size, _: size + next(CALLS)),
    "order does not matter": sized(lambda size, _: np.sort(size)),
    "splitting rows does not matter": sized(lambda size, policies: size * policies.count),
    "other policies do not matter": sized(lambda size, _: size / size.max()),
    "yearly amounts are spread over the months": product(lambda s, *_: Step(premium=s.size)),
    "sources of profit add up": model(Fund, step=leaking),
}


@pytest.mark.parametrize("check", PRODUCTS)
def test_a_broken_product_is_caught(check):
    assert check in failures(testing.check_product, PRODUCTS[check], POLICIES, compiled=False)


def test_a_step_that_cannot_be_compiled_fails_that_check_alone():
    broken = product(lambda s, time, *_: Step(death=np.interp(time.age, [0, 99], [0, 9]) * s.size))

    found = failures(testing.check_product, broken, POLICIES)

    assert list(found) == ["engines agree"]
    assert "np.interp" in found["engines agree"]


def test_a_step_that_changes_its_state_in_place_is_caught():
    broken = product(in_place, start=lambda self: {"account": self.size})

    assert "+=" in failures(testing.check_product, broken, POLICIES)["values every policy"]


def test_a_step_whose_engines_differ_is_caught():
    broken = product(lambda s, *_: Step(death=s.size * (1 + isinstance(s.size, np.ndarray))))

    assert "in place of" in failures(testing.check_product, broken, POLICIES)["engines agree"]


def test_a_class_that_is_not_frozen_or_not_an_instance_is_caught():
    @attrs.define
    class Thawed(DecrementModel):
        def rate(self, time, state):
            return 0.1

    for broken in (Thawed(), Thawed):
        assert list(failures(testing.check_decrement_model, broken)) == ["is a frozen value"]


@pytest.mark.parametrize(
    ("check", "members"),
    [
        ("rates are probabilities", {"rate": lambda _, time, state: time.age / 82}),
        ("rates are yearly", {"rate": lambda _, time, state: 0.05 * time.dt}),
        ("nobody outlives the final age", {"rate": lambda *_: 0.3, "final_age": lambda _: 110}),
    ],
)
def test_a_broken_decrement_model_is_caught(check, members):
    broken = model(DecrementModel, **members)

    assert check in failures(testing.check_decrement_model, broken, compiled=False)


def index(change):
    def simulate(self, grid, draws, rates):
        return change(Lognormal().simulate(grid, draws, rates), grid, rates)

    return model(IndexModel, simulate=simulate)


INDEXES = [
    ("martingales hold", index(lambda x, grid, _: x * np.exp(0.02 * grid.times[:, None]))),
    ("martingales hold", index(lambda x, _, rates: x * rates.deflator)),
    ("seeds repeat", index(lambda x, *_: np.roll(x, 2 * next(CALLS), axis=1))),
    ("paths start at 1 and stay above 0", index(lambda x, *_: 100 * x)),
]


@pytest.mark.parametrize(("check", "broken"), INDEXES)
def test_a_broken_index_model_is_caught(check, broken):
    assert check in failures(testing.check_index_model, broken)


def test_a_rate_model_whose_bonds_are_off_the_curve_is_caught():
    def simulate(self, curve, grid, draws):
        paths = NoisyRates().simulate(curve, grid, draws)
        return attrs.evolve(paths, bond=lambda step, term: paths.bond(0, term))

    found = failures(testing.check_rate_model, model(RateModel, simulate=simulate))

    assert list(found) == ["bonds are priced on the curve"]


def test_a_rate_model_that_cannot_be_tilted_as_it_says_is_caught():
    @attrs.frozen
    class Proportional(RateModel):
        tilts: ClassVar[bool] = True

        def simulate(self, curve, grid, draws):
            paths = NoisyRates().simulate(curve, grid, draws)
            prices = curve.discount(grid.times)[:, None]
            deflator = prices + (paths.deflator - prices) * 10 * curve.spots[0]
            return attrs.evolve(paths, deflator=deflator)

    found = failures(testing.check_rate_model, Proportional())

    assert list(found) == ["another curve reuses the random numbers"]


@pytest.mark.parametrize(
    ("check", "seed"),
    [
        ("batches are independent", lambda curve, batch: 1),
        ("another curve reuses the random numbers", lambda c, n: int(c.spots[0] * 1e4) + n),
    ],
)
def test_a_generator_that_seeds_badly_is_caught(check, seed):
    def simulate(self, curve, grid, batch):
        moves = np.random.default_rng(seed(curve, batch)).normal(-0.00005, 0.01, (grid.steps, 4096))
        noise = np.exp(np.vstack([np.zeros(4096), moves.cumsum(axis=0)]))
        return Paths(deflator=curve.discount(grid.times)[:, None] * noise)

    broken = model(ScenarioGenerator, simulate=simulate, path_count=8192)

    assert list(failures(testing.check_scenario_generator, broken)) == [check]


def risk(charge):
    shock = Shock(rates={"death": RateShock(factor=1.3)})
    return model(
        RiskModule,
        shocks=lambda *_: {"mine": shock},
        charge=lambda _, exposure: Charge(charge(exposure.losses["mine"].net)),
    )


RISKS = [
    ("gives shocks or a charge", model(RiskModule)),
    ("gives shocks or a charge", model(RiskModule, shocks=lambda *_: {"x": Shock(falls={"e": 1})})),
    ("charges are never negative", risk(lambda loss: loss)),
    ("charges each future year as it would today", risk(lambda loss: np.max([np.max(loss), 0]))),
]


@pytest.mark.parametrize(("check", "broken"), RISKS)
def test_a_broken_risk_module_is_caught(check, broken):
    assert check in failures(testing.check_risk_module, broken)


@pytest.mark.parametrize(
    ("check", "reserve"),
    [
        ("gives plain figures", lambda _, business: Reserve(value=float("nan"))),
        ("repeats", lambda _, business: Reserve(value=business.best_estimate() + next(CALLS))),
    ],
)
def test_a_broken_reserving_method_is_caught(check, reserve):
    broken = model(ReservingMethod, reserve=reserve)

    assert check in failures(testing.check_reserving_method, broken)


@pytest.mark.parametrize(
    ("check", "build"),
    [
        ("gives a table and findings", lambda _: LifeTable(qx=[0.1])),
        ("gives a table and findings", lambda _: (LifeTable(qx=[1.2]), Findings())),
        ("gives plain figures", lambda _: (LifeTable(qx=[0.1]), Findings(figures={"a": np.nan}))),
        ("repeats", lambda _: (LifeTable(qx=[1 / (2 + next(CALLS))]), Findings())),
    ],
)
def test_a_broken_table_model_is_caught(check, build):
    assert check in failures(testing.check_table_model, model(TableModel, build=build))


def test_the_kit_needs_no_test_runner():
    code = "import sys, actuarial.testing; sys.exit('pytest' in sys.modules)"

    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
