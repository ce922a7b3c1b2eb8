"""The commands that show or prepare one part of a run."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

from actuarial import load, read_curve, read_life_table
from actuarial.cli import execute

GBM = """\
curve.flat = 0.02
[scenarios]
paths = 2000
indexes.equity = { model = "gbm", volatility = 0.2 }
"""
FUND = """\
[[portfolio]]
policies = "fund.csv"
product = { type = "unit_linked", maturity_guarantee = 100 }
mortality = 0.01
"""


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a command line among the files given, and returns what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0, **files):
        for name, text in files.items():
            (tmp_path / name.replace("_", ".")).write_text(text)
        assert execute(line.split()) == status
        printed = capsys.readouterr()
        run.errors = printed.err
        return json.loads(printed.out) if "--json" in line else printed.out

    return run


def test_published_tables_are_found_by_name(command):
    assert "soa:2704" in command("table ips55 maschi")
    assert command("table zzzz --json") == {"tables": []}


@pytest.mark.parametrize("name", ["soa:34068", "soa:1002"])
def test_a_published_table_is_shown_and_saved(command, name):
    table = read_life_table(name)
    assert f"{float(table.rate(60)):.5g}" in command(f"table {name}")
    command(f"table {name} --save copy.csv")
    assert read_life_table("copy.csv") == table


def test_a_table_file_is_shown_with_its_life_expectancy(command):
    shown = command("table own.csv --per 1000", own_csv="age,qx\n60,500\n61,1000\n")
    assert ["60", "0.5", "1.0"] in [line.split() for line in shown.splitlines()]
    assert command("table own.csv --per 1000 --json")["rates"][0] == {"age": 60, "qx": 0.5}


def test_a_fitted_table_is_saved_without_reading_the_rest_of_the_run(command):
    age, year = (values.ravel() for values in np.mgrid[70:90, 2010:2020])
    deaths = 1e4 * np.exp(-10 + 0.09 * age - 0.02 * (year - 2010))
    data = pd.DataFrame({"age": age, "year": year, "deaths": deaths, "exposure": 1e4})
    fit = '[tables.men]\nmodel = "lee_carter"\ndata = "d.csv"\nforecast = 20\nsimulations = 100\n'

    shown = command("table r.toml men --save men.csv", r_toml=fit + FUND, d_csv=data.to_csv())

    assert "drift" in shown
    force = np.exp(-10 + 0.09 * 80 - 0.02 * 20)
    assert read_life_table("men.csv").rate(80, year=2030) == approx(-np.expm1(-force))
    assert "2039" in command("table men.csv")


def test_a_curve_is_shocked_under_either_rules(command):
    files = {"c_csv": "maturity,spot\n1,0.02076\n10,0.02827\n", "r_toml": 'curve.file = "c.csv"'}
    old = command("curve c.csv --json", **files)["curve"]
    new = command("curve r.toml --rules 2027 --json")["curve"]

    assert (old["up"]["1"], old["down"]["1"]) == approx((0.02076 * 1.7, 0.02076 * 0.25))
    assert (new["up"]["1"], new["down"]["1"]) == approx((0.0548236, -0.0028808))
    assert "lacks the inputs" in command.errors
    assert "3.529%" in command("curve r.toml")


def test_a_saved_curve_loads_with_its_adjustment(command):
    command(
        "curve c.csv --volatility-adjustment 0.001 --save out.csv", c_csv="maturity,spot\n1,0.02"
    )
    curve = read_curve("out.csv")
    assert (curve.spot(5), curve.basic().spot(5)) == approx((0.021, 0.02))
    assert pd.read_csv("out.csv")["down"][0] == approx(0.005 + 0.001)


def test_saved_scenarios_last_as_long_as_the_policies_and_repeat_their_value(command):
    files = {"r_toml": GBM + FUND, "fund_csv": "age,term,equity\n50,7,100\n"}
    found = command("scenarios r.toml --save set.zip --json", **files)

    assert (found["paths"], found["years"]) == (2000, 7)
    assert found["scenarios"]["martingale"]["equity"]["worst_z"] < 4
    again = command(
        "run s.toml --json", s_toml=f'curve.flat = 0.02\nscenarios.saved = "set.zip"\n{FUND}'
    )
    assert again["bel"] == approx(load("r.toml").value()["bel"], rel=1e-12)
    assert "2,000 paths of 3 years" in command("scenarios r.toml --years 3")


def test_calibration_prints_a_section_that_loads(command):
    quotes = "maturity,strike,volatility\n1,100,0.25\n2,110,0.25\n"
    run = GBM.replace("volatility = 0.2", 'calibrate = "q.csv", spot = 100')

    section = command("calibrate r.toml", r_toml=run, q_csv=quotes)

    assert "relative error" in command.errors
    errors = command("calibrate r.toml --json", s_toml=f"curve.flat = 0.02\n{section}")["tables"]
    assert [row["error"] for row in errors["calibration_equity"]] == approx([0, 0], abs=1e-6)
    assert load("s.toml").scenarios.indexes["equity"].volatility == approx(0.25)


def test_one_insurer_is_shown_under_both_rules(command):
    run = (
        'curve.flat = 0.02\nsolvency.modules = ["life"]\n[[portfolio]]\npolicies = "p.csv"\n'
        'product = { type = "term" }\nmortality = 0.01'
    )
    found = command("rules r.toml --json", r_toml=run, p_csv="age,term,sum_assured\n50,1,1e6\n")

    old, new = (found[name]["solvency"] for name in ("2016", "2027"))
    assert new["risk_margin"] / old["risk_margin"] == approx(0.0475 / 0.06)
    shown = command("rules r.toml")
    assert f"{new['risk_margin'] - old['risk_margin']:.2f}" in shown
    assert "Solvency ratio (partial)" in shown


def test_both_rules_allow_for_reinsurance(command):
    run = (
        'curve.flat = 0\nsolvency.modules = ["life"]\n[[portfolio]]\nname = "term"\n'
        'policies = "p.csv"\nproduct = { type = "term" }\nmortality = 0.01\n[[treaty]]\n'
        'name = "quota"\nmodel = "quota_share"\nportfolios = ["term"]\nshare = 0.6\n'
        'reinsurer = { name = "Re", cqs = 2 }'
    )
    shown = command("rules r.toml --json", r_toml=run, p_csv="age,term,sum_assured\n50,1,1e6\n")

    for name in ("2016", "2027"):
        assert shown[name]["solvency"]["life"]["mortality"] == approx(0.4 * 0.15 * 0.01 * 1e6)


def test_a_pooled_fund_is_read_with_its_policies(command):
    pooled = (
        '[[portfolio]]\npolicies = "p.csv"\nmortality = 0.01\n'
        'product = { type = "pooled_savings", fund = "general" }\n[[fund]]\nname = "general"\n'
        'assets = "a.csv"\nmix = { bond = 0.9 }\ncrediting = { model = "smoothed" }\n'
        "last_declared = 0.02"
    )
    files = {
        "r_toml": GBM.replace("2000", "16") + pooled,
        "p_csv": "age,duration,term,capital\n50,1,4,1000\n",
        "a_csv": "id,kind,value,book_value\nA,cash,1100,1100\n",
    }

    assert command("scenarios r.toml --json", **files)["years"] == 3
    assert command("rules r.toml --json")["2016"]["funds"]["general"]["assets"] == 1100


def test_without_a_file_the_parameters_are_shown(command):
    assert "cost_of_capital (Art. 39)\n  2016  0.06\n  2027  0.0475\n" in command("rules")
    found = command("rules --json")["2027"]
    assert found["interest_floor"]["value"] == {"7": -0.0125, "20": -0.00893}
    assert not found["margin_decay"]["confirmed"]


def test_init_writes_a_run_that_checks_and_never_overwrites(command, tmp_path):
    command("init new")
    assert command("check new/run.toml").endswith("No faults.\n")

    command("init", status=2, annuity_csv="mine")
    assert (tmp_path / "annuity.csv").read_text() == "mine"
    assert not (tmp_path / "run.toml").exists()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("table", "give words"),
        ("table missing.csv", "no such file"),
        ("table r.toml", "has no [tables]"),
        ("table annuitant --save x.csv", "go with one table"),
        ("table soa:34068 --save r.toml", "end r.toml in .csv"),
        ("curve r.toml --region Italy", "go under [curve]"),
        ("curve r.toml --rules 2030", "2030"),
        ("curve c.csv --volatility-adjustment some", "must be true or a decimal"),
        ("scenarios r.toml --years 1000", "--years must be"),
        ("scenarios r.toml --save r.toml", "must end in .zip"),
        ("scenarios e.toml", "has no [scenarios]"),
        ("calibrate r.toml", "nothing to fit"),
        ("check e.toml", "needs a curve"),
        ("check missing.toml", "no such file"),
        ("init r.toml", "cannot be written"),
    ],
)
def test_misuse_is_one_message(command, line, words):
    command(line, status=2, r_toml=GBM, e_toml="")
    assert words in command.errors
