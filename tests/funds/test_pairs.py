"""A fund together with other features: each pair agrees with another way of saying it."""

import attrs
import pytest

from actuarial import InputError, Reserves, Sensitivity, Solvency, load
from actuarial.cli import execute
from actuarial_plugins.decrements import DynamicLapse
from tests.funds.made_up import fund_run, holdings
from tests.funds.test_refusals import FILES


def test_a_reserves_interest_duration_is_that_of_the_sensitivities():
    moves = [Sensitivity(name="up", rates=0.001), Sensitivity(name="down", rates=-0.001)]
    moved = fund_run(sensitivities=moves).value(engine="numpy")
    slope = (moved["sensitivities/down/bel"] - moved["sensitivities/up/bel"]) / 0.002

    result = fund_run(reserves=Reserves(methods=["deterministic"])).value(engine="numpy")

    assert result["reserves/deterministic/interest_duration"] == pytest.approx(slope / moved["bel"])


def test_a_life_shock_shows_the_whole_funds_liabilities_or_none():
    result = fund_run(solvency=Solvency(modules=["life"])).value(engine="numpy")
    cells = result["solvency/cells"]["S.26.03"]

    shocked = [row for row in cells.values() if row.get("C0050") or row.get("C0030")]

    assert len(shocked) >= 4
    assert [row["C0030"] for row in shocked] == pytest.approx([result["bel"]] * len(shocked))


def test_lapses_cannot_read_a_rate_that_is_declared_after_them():
    lapse = DynamicLapse(base=0.04, sensitivity=-1, of="credited_rate", over="last_target")

    with pytest.raises(InputError, match=r'savings: .* fund "general" declares only after'):
        fund_run(portfolio={"lapse": lapse}).office(engine="numpy")
    fund_run(portfolio={"lapse": attrs.evolve(lapse, of="last_declared")}).office(engine="numpy")


@pytest.mark.parametrize(
    ("returns", "warns"),
    [({"property": -0.3}, True), ({"property": -0.3, "equity": -0.3}, False), ({}, False)],
)
def test_a_return_that_does_not_reach_the_fund_is_named(returns, warns):
    later = fund_run().office(engine="numpy").rolled(1, returns=returns)

    said = later._projector.log.notices

    assert any('"general" holds property' in text for text in said) == warns


@pytest.mark.parametrize("own", [2e7, 1e6])
def test_one_asset_file_for_two_owners_is_named(own):
    run = attrs.evolve(fund_run(assets=holdings(2e7)), assets=holdings(own))

    said = run.office(engine="numpy").warnings

    assert any("counts twice" in text for text in said) == (own == 2e7)


def test_a_fund_with_a_fault_is_not_also_said_to_be_missing(tmp_path, capsys):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text.replace("bond = 0.8", "bond = 0.9"))

    assert execute(["check", str(tmp_path / "run.toml")]) == 2

    said = capsys.readouterr().err
    assert "the weights add up to 1.1" in said
    assert said.count("error:") == 1


@pytest.mark.parametrize(("old", "new"), [(0, 0.003), (0.003, 0)])
def test_a_sensitivity_to_the_volatility_adjustment_is_the_edited_run(old, new, tmp_path):
    def value(adjustment, more=""):
        curve = f"flat = 0.03\nvolatility_adjustment = {adjustment}"
        for name, text in FILES.items():
            (tmp_path / name).write_text(text.replace("flat = 0.03", curve))
        (tmp_path / "own.csv").write_text(FILES["fund.csv"])
        with (tmp_path / "run.toml").open("a") as file:
            file.write(f'[assets]\nfile = "own.csv"\n[solvency]\nmodules = ["interest"]\n{more}')
        return load(tmp_path / "run.toml").value(engine="numpy")

    edited = value(new)
    moved = value(old, f'[[sensitivity]]\nname = "x"\ncurve.volatility_adjustment = {new}')

    assert moved["sensitivities/x/assets"] == pytest.approx(2 * (820 + 210 + 50), rel=1e-12)
    for key in ("bel", "solvency/own_funds", "solvency/scr"):
        assert moved[f"sensitivities/x/{key}"] == pytest.approx(edited[key], rel=1e-9)
