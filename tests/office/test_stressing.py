"""What an office says when a sensitivity moves less than the standard formula's shock does."""

import pytest

from actuarial import (
    Curve,
    Index,
    ReverseStress,
    Sensitivity,
    Shock,
    Twist,
)
from actuarial_products import UnitLinked
from tests.support import run_of

INDEXES = {
    "credit": Index(asset_class="bond", duration=7, cqs=2),
    "gilts": Index(asset_class="bond", duration=7),
    "unheld": Index(asset_class="bond", duration=7, cqs=3),
}
UNITS = {"age": 40, "term": 1, "credit": 1000, "gilts": 500, "equity": 200}


def linked_run(**keys):
    return run_of(UnitLinked(charge=0.1), UNITS, indexes=INDEXES, **keys)


def indexes_named(warnings):
    return [text.split('"')[1] for text in warnings if "keeps today's price" in text]


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"spread": 0.01}, ["credit"]),
        ({"rates": 0.01}, ["credit", "gilts"]),
        ({"twist": Twist(short=0, long=0.01, until=10)}, ["credit", "gilts"]),
        ({"set": {"curve": Curve.flat(0.04)}}, ["credit", "gilts"]),
        ({"mortality": 1.1}, []),
    ],
)
def test_a_sensitivity_names_each_bond_index_that_it_leaves_at_its_price(keys, named):
    run = linked_run(sensitivities=[Sensitivity(name="moved", **keys)])

    result = run.value(engine="numpy")

    assert indexes_named(result.warnings) == named
    assert result["sensitivities/moved/assets"] == 1700
    assert result["sensitivities/moved/bel"] == pytest.approx(0.9 * 1700)


def test_a_reverse_stress_names_the_index_once():
    stress = ReverseStress(name="wide", figure="bel", level=0, input="spread")

    result = linked_run(reverse_stresses=[stress]).value(engine="numpy")

    assert indexes_named(result.warnings) == ["credit"]


def test_a_shock_moves_the_bond_indexes_and_so_does_not_warn():
    shocked = linked_run().office(engine="numpy").stressed(Shock(curve=Curve.flat(0.04)))

    assert shocked.valuation().unit_funds == pytest.approx(200 + 1500 * (1.03 / 1.04) ** 7)
    assert indexes_named(shocked.warnings) == []
