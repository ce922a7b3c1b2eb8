import runpy

import pytest

from tests.support import ROOT


def study(name, *arguments):
    return runpy.run_path(str(ROOT / "examples/studies" / f"{name}.py"))["main"](*arguments)


def test_the_unit_linked_policy_leaks_nothing_and_its_guarantee_costs_more_at_random():
    table = study("unit_linked")

    assert list(table.loc["leakage"]) == pytest.approx([0] * 5, abs=1e-6)
    assert table["stochastic"]["bel"] > table["central"]["bel"]
    assert table["aged 70"]["bel_by_flow/death"] > table["central"]["bel_by_flow/death"]


def test_a_contract_boundary_cuts_future_profit_and_only_profit_sharing_has_an_option():
    table = study("provisions")

    assert table["bel"]["renewable, 14 years"] < table["bel"]["renewable, boundary"] < 0
    assert list(table.index[table["tvog"] > 0]) == ["with profit"]
    assert (table["risk_margin"] > 0).all()


def test_the_savings_products_value_rises_with_freedom_and_falls_with_the_credited_rate():
    result, moved = study("savings")

    refused, tight, loose = result.tables["weight_limits"].itertuples()
    assert "cannot be met" in refused.refused
    assert tight.value <= loose.value <= result["optimise/value"] + 1
    assert moved.set_index(["sensitivity", "figure"])["change"]["credit 3%", "optimise/value"] < 0


def test_the_term_offices_exact_reserve_has_no_gap_to_the_expected_one():
    found = study("term_reserves", 40)["reserves"]

    assert found["exact"]["value"] == pytest.approx(found["deterministic"]["value"], rel=1e-12)
    assert abs(found["stochastic"]["margin"]) < 4 * found["stochastic"]["standard_error"]
