import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from actuarial import InputError
from tests.support import ROOT, example, sample

term = example("lifelib_term/basic_term.py")
savings = example("lifelib_savings/cash_value.py")


def script(name, *arguments):
    command = [sys.executable, ROOT / "examples" / name / "value.py", *arguments]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_the_term_model_matches_lifelib_policy_by_policy_and_month_by_month(engine):
    folder = sample("peers/basic_term")
    expected, months = (pd.read_csv(folder / f"{name}.csv") for name in ("expected", "cashflows"))

    result = term.model(folder, folder / "policies.csv").value(engine=engine)

    ours = result.policies[["premium", "death", "expense", "commission", "bel"]] * [-1, 1, 1, 1, -1]
    theirs = expected.drop(columns="policy_id").to_numpy()
    gross = np.abs(theirs[:, :4]).sum(axis=1, keepdims=True)
    assert (np.abs(ours.to_numpy() - theirs) <= 1e-10 * gross).all()
    assert list(result.policies["id"]) == list(expected["policy_id"].astype(str))
    np.testing.assert_allclose(-result.cash_flows["net"], months["net_cf"][:-1], rtol=1e-9)


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
@pytest.mark.parametrize("case", ["expected", "expected_decrements"])
def test_the_savings_model_matches_lifelib_point_by_point(case, engine):
    folder = sample("peers/savings")
    expected = pd.read_csv(folder / f"{case}.csv", index_col=0)
    expected = expected.drop(columns="black_scholes_put", errors="ignore")

    result = savings.model(folder, decrements=case != "expected").value(engine=engine)

    gap = savings.by_point(result)[expected.columns].to_numpy() - expected.to_numpy()
    assert (np.abs(gap) <= 1e-10 * expected[["pv_premiums"]].to_numpy()).all()


@pytest.fixture
def term_folder(tmp_path):
    """No deaths and no interest, and one policy with a month to run."""
    (tmp_path / "mortality.csv").write_text("age,year_0\n" + "".join(f"{x},0\n" for x in range(99)))
    (tmp_path / "discount.csv").write_text("year,zero_spot\n0,0\n1,0\n")
    (tmp_path / "premiums.csv").write_text(
        "age_at_entry,policy_term,premium_rate\n30,10,0.0012345\n"
    )
    (tmp_path / "policies.csv").write_text(
        "policy_id,age_at_entry,policy_term,policy_count,sum_assured,duration_mth\n7,30,10,2,9000,119\n"
    )
    return tmp_path


def test_the_term_script_prints_its_value(term_folder):
    figures = script("lifelib_term", term_folder)

    assert figures["pv_net_cf"] == pytest.approx(2 * (11.11 - 60 / 12), rel=1e-12)
    assert figures["compute_seconds"] > 0


def test_a_term_policy_without_a_premium_rate_is_named(term_folder):
    policies = pd.read_csv(term_folder / "policies.csv").assign(age_at_entry=29)

    with pytest.raises(InputError, match=r'"age_at_entry" \(id 7\): no premium'):
        term.model(term_folder, policies).value()


def test_the_savings_script_prices_its_guarantee_as_a_put(tmp_path):
    (tmp_path / "discount.csv").write_text(f"year,zero_spot\n0,{np.expm1(0.02)}\n")
    (tmp_path / "products.csv").write_text("spec_id,premium_type,is_wl\nA,SINGLE,False\n")
    (tmp_path / "policies.csv").write_text(
        "point_id,spec_id,age_at_entry,policy_term,policy_count,sum_assured,duration_mth,"
        "premium_pp,av_pp_init,accum_prem_init_pp,load_prem_rate\n1,A,20,10,1,130,0,100,0,0,0\n"
    )
    strike, spread = 130 * np.exp(-0.2), 0.03 * np.sqrt(10)
    d1 = np.log(100 / strike) / spread + spread / 2
    put = strike * norm.cdf(spread - d1) - 100 * norm.cdf(-d1)

    figures = script("lifelib_savings", tmp_path)

    # The payoff's standard deviation is below the fund's, 9.5, and there are 10,000 paths.
    assert figures["pv_maturity_guarantee"] == pytest.approx(put, abs=3 * 0.095)
