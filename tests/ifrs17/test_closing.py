"""One period after another, from run files and from saved results."""

import json
import shutil

import pytest

from actuarial import InputError, analyse_change, load, verify
from actuarial.run.check import check_file
from tests.ifrs17.support import assert_it_adds_up
from tests.support import numbers

RUN = """
valuation_date = {year}-12-31

[curve]
rates = {rates}

[[portfolio]]
name = "term"
policies = "{year}.csv"
product = {{ type = "term", sum_assured = 1000, commission = [0.3, 0] }}
mortality = 0.01

[[treaty]]
name = "quota"
model = "quota_share"
portfolios = ["term"]
share = 0.4
reinsurer = {{ name = "Re", cqs = 2 }}

[ifrs17]
by = "cohort"
risk_adjustment = {{ cost_of_capital = 0.06 }}
oci = true
{keys}
"""
HEADER = "id,cohort,count,age,duration,term,premium\n"
FILES = {
    "2025.csv": HEADER + "old,2020,100,45,6,7,20\nA,2026,100,40,0,5,20\nB,2026,100,40,0,5,5",
    "sales.csv": HEADER + "S,2026,50,30,0,4,25",
    "2026.csv": HEADER + "A,2026,97,41,1,5,20\nB,2026,99,41,1,5,5\nS,2026,50,31,1,4,25\n"
    "N,2027,10,30,0,4,25",
    "2027.csv": HEADER + "A,2026,90,42,2,5,20\nB,2026,99,42,2,5,5\nN,2027,10,31,1,4,25",
    "balances.csv": "group,csm,locked_rate\nterm.2020,70,0.01\nquota.term.2020,-20,0.01",
    "actuals.csv": "group,claims\nterm.2026.profitable,3000\nquota.term.2026.profitable,1200",
    "2025.toml": RUN.format(year=2025, rates=[0.01, 0.02, 0.03], keys='balances = "balances.csv"'),
    "2026.toml": RUN.format(
        year=2026,
        rates=[0.04, 0.03],
        keys='opening = "out-2025"\nactuals = "actuals.csv"\nsales = { term = "sales.csv" }',
    ),
    "2027.toml": RUN.format(year=2027, rates=[0.02], keys='opening = "out-2026"'),
}


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("closes")
    for name, text in FILES.items():
        (folder / name).write_text(text)
    results = {}
    for year in (2025, 2026, 2027):
        results[year] = load(folder / f"{year}.toml").value(engine="numpy")
        if year < 2027:
            results[year].save(folder / f"out-{year}")
    return folder, results


@pytest.fixture
def folder(closed, tmp_path):
    return shutil.copytree(closed[0], tmp_path / "moved")


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def test_saved_results_open_a_period_just_as_their_run_files_do(closed, folder):
    edit(folder / "2026.toml", "out-2025", "2025.toml")
    edit(folder / "2027.toml", "out-2026", "2026.toml")

    again = load(folder / "2027.toml").value(engine="numpy")

    assert numbers(again) == pytest.approx(numbers(closed[1][2027]), abs=1e-9)
    assert {"2026.toml", "2025.toml", "2025.csv", "sales.csv"} <= again["run/inputs"].keys()


def test_each_period_opens_with_what_the_last_one_closed_with(closed):
    before, after = (closed[1][year]["ifrs17/groups"] for year in (2026, 2027))

    assert set(before) - set(after) == {"term.2020", "quota.term.2020"}
    for name, group in after.items():
        assert_it_adds_up(group, 0 if "2027" in name else before[name]["liability"])
    assert before["term.2020"]["liability"] == 0
    assert before["term.2020"]["periods"]["2026-12-31"]["csm_release"] == pytest.approx(70 * 1.01)


def test_the_curve_stays_locked_and_counts_from_its_own_date(closed):
    group = closed[1][2027]["ifrs17/groups/term.2026.profitable/periods/2027-12-31"]

    margin = group["by_component"]["csm"]
    assert margin["finance"] == pytest.approx(margin["opening"] * (1.02**2 / 1.01 - 1))


def test_sales_are_measured_as_if_they_had_been_in_the_opening_file(closed, folder):
    edit(folder / "2025.csv", "\nB,", "\nS,2026,50,30,0,4,25\nB,")
    edit(folder / "2026.toml", 'sales = { term = "sales.csv" }', "")
    edit(folder / "2026.toml", "out-2025", "2025.toml")

    assert numbers(load(folder / "2026.toml").value(engine="numpy")) == pytest.approx(
        numbers(closed[1][2026]), abs=1e-9
    )


def test_sales_that_lack_a_key_of_a_look_up_are_warned_of(folder):
    (folder / "lapse.csv").write_text("channel,rate\nbank,0\n")
    header, *rows = FILES["2025.csv"].splitlines()
    (folder / "2025.csv").write_text("\n".join([f"{header},channel", *(f"{x},bank" for x in rows)]))
    lapse = 'lapse = { file = "lapse.csv", value = "rate" }'
    edit(folder / "2025.toml", "mortality = 0.01", f"mortality = 0.01\n{lapse}")
    edit(folder / "2026.toml", "out-2025", "2025.toml")

    warnings = load(folder / "2026.toml").value(engine="numpy").warnings

    (warning,) = (text for text in warnings if text.startswith("Sales: "))
    assert 'no look-up reads "channel"' in warning


def test_a_period_that_goes_as_expected_is_the_first_year_of_the_run_off(closed, folder):
    forwards = [1.02**2 / 1.01 - 1, (1.03**3 / 1.01) ** 0.5 - 1]
    (folder / "2026.toml").write_text(
        RUN.format(year=2026, rates=forwards, keys='opening="out-2025"')
    )
    (folder / "2026.csv").write_text(HEADER + "A,2026,99,41,1,5,20\nB,2026,99,41,1,5,5")

    result = load(folder / "2026.toml").value(engine="numpy")

    for kind in ("issued", "held"):
        expected = closed[1][2025][f"ifrs17/{kind}/run_off/1"]
        actual = result[f"ifrs17/{kind}/periods/2026-12-31"]
        for name in ("profit", "csm", "loss_component", "insurance_revenue", "liability"):
            assert actual[name] == pytest.approx(expected[name])


def test_a_quarter_that_goes_as_expected_changes_no_present_value_of_future_service(tmp_path):
    quarters = {2025: ("12-31", 0, ""), 2026: ("03-31", 0.25, 'opening = "2025.toml"')}
    for year, (day, duration, keys) in quarters.items():
        text = RUN.format(year=year, rates=[0.04], keys=keys).replace("12-31", day)
        (tmp_path / f"{year}.toml").write_text(f'step = "month"{text}')
        (tmp_path / f"{year}.csv").write_text(f"{HEADER}A,2026,{0.99**duration},40,{duration},2,30")

    result = load(tmp_path / "2026.toml").value(engine="numpy")

    for kind in ("issued", "held"):
        table = result[f"ifrs17/{kind}/periods/2026-03-31/by_component"]
        assert table["present_value"]["future_service"] == pytest.approx(0, abs=1e-10)
        interest = table["csm"]["new_contracts"] * (1.04**0.25 - 1)
        assert table["csm"]["finance"] == pytest.approx(interest)
        assert_it_adds_up(result[f"ifrs17/{kind}"])


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("2026.csv", "A,2026", "A,2025", r'row 2.*\(id A\).*opened in the group "term.2026.prof'),
        ("2026.csv", "A,2026,97,41,1", "A,2026,97,41,0", "cannot change group"),
        ("2026.csv", "A,2026", "Z,2026", r"\(id Z\).*add it to sales"),
        ("2026.csv", "A,2026", ",2026", "an id is needed"),
        ("2026.csv", "N,2027", "N,2026", 'two groups would be called "term.2026.profitable"'),
        ("sales.csv", "S,2026", "B,2026", "two different groups"),
        ("actuals.csv", "\nterm.2026.profitable", "\nterm.2026", 'no group "term.2026"'),
        ("2026.toml", "oci = true", "", "oci differs"),
        ("2026.toml", "[curve]", 'step = "month"\n[curve]', "step differs"),
        ("2026.toml", "[curve]", 'currency = "SEK"\n[curve]', "one currency"),
        ("2026.toml", "share = 0.4", "share = 0.5", "treaties on term differ"),
        ("2026.toml", "2026-12-31", "2026-06-30", "6 months"),
        ("2026.toml", "2026-12-31", "2025-12-31", "not a month or more before"),
        ("2026.toml", "valuation_date = 2026-12-31", "", "no valuation_date"),
        ("2026.toml", "out-2025", "2026.toml", "opens from itself"),
        ("2026.toml", "out-2025", "nowhere", "no such file"),
        ("2025.csv", "old,2020,100", "old,2020,101", "input 2025.csv has changed"),
    ],
)
def test_runs_that_do_not_go_together_are_refused_by_name(folder, file, old, new, message):
    edit(folder / file, old, new)

    with pytest.raises(InputError, match=message):
        load(folder / "2026.toml").value(engine="numpy")


def test_check_finds_every_policy_that_changed_group(folder):
    assert check_file(folder / "2026.toml").faults == ()
    edit(folder / "2026.csv", ",2026,", ",2024,")

    assert check_file(folder / "2026.toml").count == 3


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda saved: saved["ifrs17"].update(format=2), "format 2.*Upgrade"),
        (lambda saved: saved.pop("ifrs17"), "hold no balances"),
        (lambda saved: saved["saved"].update(policies=None), "without their values by policy"),
        (lambda saved: saved["saved"]["tables"].pop("ifrs17_curves"), "damaged"),
        (lambda saved: saved["saved"]["tables"]["ifrs17_estimates"].pop(2), "damaged"),
    ],
)
def test_balances_that_cannot_be_read_whole_are_refused(folder, damage, message):
    file = folder / "out-2026/results.json"
    damage(saved := json.loads(file.read_text()))
    file.write_text(json.dumps(saved))

    with pytest.raises(InputError, match=message):
        load(folder / "2027.toml").value(engine="numpy")


def test_a_close_is_never_saved_over_its_opening(closed):
    folder, results = closed
    before = {file: file.read_bytes() for file in (folder / "out-2026").iterdir()}

    with pytest.raises(InputError, match="is an input of the run"):
        results[2027].save(folder / "out-2026")

    assert {file: file.read_bytes() for file in (folder / "out-2026").iterdir()} == before


def test_verify_confirms_a_close_and_names_an_opening_that_has_changed(folder):
    assert verify(folder / "out-2026") == []
    edit(folder / "out-2025/results.json", '"warnings": [', '"warnings":  [')

    assert [change.name for change in verify(folder / "out-2026")] == ["out-2025/results.json"]


def test_the_margin_absorbs_a_sensitivity_which_leaves_the_opening_alone(folder):
    with (folder / "2026.toml").open("a") as file:
        file.write('[[sensitivity]]\nname = "worse"\nmortality = 1.1')

    result = load(folder / "2026.toml").value(engine="numpy")

    path = "ifrs17/groups/term.2026.profitable/periods/2026-12-31/by_component"
    base, worse = result[path], result[f"sensitivities/worse/{path}"]
    assert worse["csm"]["new_contracts"] == base["csm"]["new_contracts"]
    assert worse["csm"]["future_service"] < base["csm"]["future_service"] - 100
    assert sum(column["future_service"] for column in worse.values()) == pytest.approx(0, abs=1e-9)


def test_the_analysis_of_change_gives_the_whole_movement_and_still_splits_the_rest(closed):
    folder, results = closed

    change = analyse_change(folder / "2025.toml", folder / "2026.toml", engine="numpy")

    moved = results[2026]["ifrs17/issued/csm"] - results[2025]["ifrs17/issued/csm"]
    assert change["change/total/ifrs17/issued/csm"] == pytest.approx(moved)
    assert change["change/steps/curve/ifrs17/issued/csm"] is None
    assert change["change/steps/curve/bel"] != 0
    assert "not split by cause" in change._repr_html_()


def test_a_cluster_gives_the_same_accounts(closed):
    distributed = pytest.importorskip("distributed")
    folder, results = closed

    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        result = load(folder / "2026.toml").value(engine="numpy", client=client)

    assert result["ifrs17"] == results[2026]["ifrs17"]
