"""LibreOffice works out the formulas. Every cached value is taken out of the files first."""

import re
import shutil
import subprocess
import zipfile

import attrs
import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from actuarial import InputError, Product, Step
from actuarial.explain.formulas import Names
from actuarial.explain.table import explain_policy
from actuarial.registry import load_plugins
from actuarial_products import PooledSavings
from tests.explain.cases import CASES, Case, engine_value

USUAL = {"count": 7, "mortality_factor": 1.1, "expense_per_policy": 45, "expense_inflation": 0.04}
# The case, its step, its shock, and the inputs to change.
FOLLOWED = [
    ("term", "year", None, {"age": 50, "term": 4, "premium_term": 2, "spot_2": 0.05}),
    ("term", "month", "catastrophe", {"sum_assured": 2.5e5, "premium_frequency": 4}),
    ("endowment", "year", "lapse_mass", {"sum_assured": 7e4, "expense_per_claim": 80}),
    ("endowment", "month", None, {"sum_assured": 3e4, "lapse_year_2": 0.2, "spot_2": 0.01}),
    ("renewable_term", "year", "mortality", {"growth": 0.05, "age": 52, "count": 2}),
    ("renewable_term", "month", None, {"sum_assured": 1e5, "pricing_loading": 0.3}),
    ("annuity", "month", "longevity", {"payment": 2000, "age": 91, "deferral": 1, **USUAL}),
    ("annuity", "year", None, {"growth": 0.03, **USUAL}),
    ("joint_annuity", "year", "interest_down", {"reversion": 0.75, "payment": 1000}),
    ("savings", "year", None, {"single_premium": 3e4, "rate": 0.04, **USUAL}),
    ("savings", "month", "expense", {"fee": 0.01, "expense_of_fund": 0.002, **USUAL}),
    ("unit_linked", "year", None, {"equity": 1.5e4, "death_guarantee": 3e4, "spot_2": 0.04}),
    ("unit_linked", "month", "equity", {"maturity_guarantee": 1e4, "charge": 0.02, **USUAL}),
    ("with_profit", "year", "equity", {"participation": 0.5, "guaranteed_rate": 0.02}),
    ("with_profit", "month", None, {"capital": 2e4, "lapse_year_2": 0.15, **USUAL}),
    ("disability", "year", None, {"benefit": 3e4, "term": 3, **USUAL}),
    ("disability", "month", "disability", {"premium": 650, "age": 55}),
    ("awkward", "year", None, {"size": 3.0, "cap": 2, "floor": 1.5, "half": 1.5}),
    ("banded", "year", None, {"sum_assured": 1.2e5, "a": 0.01}),
    ("mortgage", "month", "disability", {"loan_rate": 0.09, "sum_assured": 2e5}),
    ("mortgage", "year", None, {"loan_rate": 0, **USUAL}),
    ("last_death_paid_up", "year", "lapse_up", {"paid_up_rate": 0.3, "sum_assured": 6e4, **USUAL}),
    ("last_death_paid_up", "month", "lapse_mass", {"paid_up_rate": 0.3, "surrender_value": 0.5}),
    ("guaranteed_annuity", "month", "catastrophe", {"guarantee_years": 2.5, "reversion": 0.8}),
    ("unit_charges", "month", "equity", {"policy_fee": 900, "bid_offer": 0.02, **USUAL}),
    ("indexed_annuity", "year", "interest_up", {"payment": 900, "cap": 0.02}),
    ("indexed_annuity", "month", None, {"floor": 0.01, "spot_2": 0.05}),
    ("rate_sensitive", "year", None, {"spot_2": 0.05}),
    ("rate_sensitive", "month", "interest_up", {"sum_assured": 7e4}),
    ("overheads", "year", "lapse_mass", {"expense_per_policy": 900}),
    ("overheads", "month", "lapse_mass", {"paid_up_rate": 0.3, **USUAL}),
]
# One change each that the formulas cannot follow, by the position of the workbook above.
NOT_FOLLOWED = [
    (0, "term", 6),  # beyond the rows
    (0, "age", 45.5),
    (0, "duration", 2),
    (0, "premium", None),
    (0, "sum_assured", "many"),
    (0, "death_rates_table", 0.5),
    (1, "premium_frequency", 5),
    (2, "age", 50),  # the premium was priced on these
    (2, "pricing_interest", 0.03),
    (2, "pricing_loading", 0.3),
    (2, "mortality_factor", 1.0),
    (2, "premium", 100),
    (4, "spot_2", 0.05),  # premiums are priced on the curve
    (6, "age", 85),
    (18, "sum_assured", 3e5),  # in another band
    (18, "discount", 0.2),
    (18, "fee", 6),
    (18, "b", 0.01),  # together with a, it would move the rate
]


def edited(source, target, inputs):
    """A copy without cached values, in which the named cells hold `inputs`."""
    with zipfile.ZipFile(source) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    index = parts["xl/workbook.xml"]
    sheets = re.findall(r'<sheet name="(.*?)"', index)
    for name, value in inputs.items():
        named = re.search(rf'name="{name}">\'(.*?)\'!(?:.*?:)??([$A-Z0-9]+)<', index)
        sheet, cell = ("Curve", "B6") if name == "spot_2" else (named[1], named[2].replace("$", ""))
        content = "/>" if value is None else f"><v>{value}</v></c>"
        if isinstance(value, str):
            content = f' t="inlineStr"><is><t>{value}</t></is></c>'
        part = f"xl/worksheets/sheet{sheets.index(sheet) + 1}.xml"
        old = rf'<c r="{cell}"[^>]*?(/>|>.*?</c>)'
        parts[part], found = re.subn(old, f'<c r="{cell}"{content}', parts[part])
        assert found == 1
    with zipfile.ZipFile(target, "w") as book:
        for name, text in parts.items():
            book.writestr(name, re.sub(r'( t="\w+")?>(<f>[^<]*</f>)<v>[^<]*</v>', r">\2", text))
    assert cells_of(target, "Policy")[2][:2] == ["Best estimate", ""]


def cells_of(file, sheet):
    return CalamineWorkbook.from_path(file).get_sheet_by_name(sheet).to_python()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed")
    folder = tmp_path_factory.mktemp("workbooks")
    (folder / "in").mkdir()
    for at, (name, step, shock, inputs) in enumerate(FOLLOWED):
        explain_policy(CASES[name].run(step), "P1", shock=shock, xlsx=folder / f"{at}.xlsx")
        edited(folder / f"{at}.xlsx", folder / f"in/before{at}.xlsx", {})
        edited(folder / f"{at}.xlsx", folder / f"in/after{at}.xlsx", inputs)
    for count, (at, name, value) in enumerate(NOT_FOLLOWED):
        edited(folder / f"{at}.xlsx", folder / f"in/broken{count}.xlsx", {name: value})
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *(folder / "in").iterdir()], check=True, timeout=300)
    return folder


def expected(case, step, shock):
    """A loss includes the fall in units, which is no part of the best estimate."""
    units = 0.39 * case.cells.get("equity", 0) * case.cells.get("count", 3) * (shock == "equity")
    return pytest.approx(engine_value(case.run(step), shock) - units, rel=1e-9)


def test_every_product_is_tried():
    tried = {type(CASES[name].product) for name, *_ in FOLLOWED}
    ours = load_plugins().offers("Product").values()
    tried.add(PooledSavings)  # with its fund, in tests/funds
    assert {offer.model for offer in ours if offer.plugin == "actuarial_products"} <= tried


@pytest.mark.parametrize("at", range(len(FOLLOWED)), ids=[str(row[:3]) for row in FOLLOWED])
def test_the_formulas_give_the_engines_value_before_and_after_a_change(folder, at):
    name, step, shock, inputs = FOLLOWED[at]
    before, after = (cells_of(folder / f"out/{x}{at}.xlsx", "Policy") for x in ("before", "after"))

    assert before[2][1] == expected(CASES[name], step, shock)
    assert after[2][1] == expected(CASES[name].changed(**inputs), step, shock)
    assert after[2][1] != pytest.approx(before[2][1], rel=1e-4)


@pytest.mark.parametrize("at", range(len(FOLLOWED)))
def test_cached_values_are_those_that_a_spreadsheet_works_out(folder, at):
    for sheet in ("Steps", "Curve"):
        cached = cells_of(folder / f"{at}.xlsx", sheet)
        worked = cells_of(folder / f"out/before{at}.xlsx", sheet)
        for ours, theirs in zip(cached[3:], worked[3:], strict=True):
            pairs = zip(ours, theirs, strict=True)
            assert all(a == b or a == pytest.approx(b, rel=1e-9, abs=1e-9) for a, b in pairs)


@pytest.mark.parametrize("count", range(len(NOT_FOLLOWED)), ids=list(map(str, NOT_FOLLOWED)))
def test_a_change_that_cannot_be_followed_shows_an_error(folder, count):
    file = folder / f"out/broken{count}.xlsx"
    front = zipfile.ZipFile(file).read("xl/worksheets/sheet1.xml").decode()

    assert re.search(r'<c r="B3".*?<v>(.*?)</v>', front)[1] == "#N/A"
    assert "fixed, or out of range" in cells_of(file, "Policy")[2][2]


def test_formulas_read_as_words_and_stay_short(folder):
    steps = openpyxl.load_workbook(folder / "1.xlsx")["Steps"]
    formulas = {head.value: cell.value for head, cell in zip(steps[3], steps[5], strict=True)}
    assert formulas["deaths"] == "=in_force*death_rate"
    assert formulas["present value"] == "=net_at_start*discount_start+net_at_end*discount_end"
    for at in range(len(FOLLOWED)):
        text = zipfile.ZipFile(folder / f"{at}.xlsx").read("xl/worksheets/sheet2.xml").decode()
        assert max(map(len, re.findall("<f>(.*?)</f>", text))) < 1000


def test_users_text_stays_text(tmp_path):
    @attrs.frozen
    class Labelled(Product):
        label: str = "=1+1"

        def step(self, time, state, market):
            return Step(death=100, show={"=1+1": time.t})

    run = Case(Labelled(), {"id": "=1+1"}, 0.01, 0.0).run()
    run = attrs.evolve(run, portfolios=[attrs.evolve(run.portfolios[0], name="{=2+2}")])

    explain_policy(run, "=1+1", xlsx=tmp_path / "a.xlsx")

    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book["Policy"]["A1"].value == "Policy =1+1 of {=2+2}"
    assert "=1+1" in [cell.value for cell in book["Policy"]["B"]]
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [c for c in cells if c.data_type == "f" and re.search(r"=1\+1|=2\+2", c.value)]


def test_no_name_can_be_taken_for_a_cell_or_for_another_name():
    names = Names()
    wanted = ["q1", "R", "rc", "R1C1", "tax2020", "true", "a b", "A-B", "2nd", "é", "rate"]

    assert [names.new(name) for name in wanted] == [
        *("the_q1", "the_R", "the_rc", "the_R1C1", "the_tax2020", "true_2"),
        *("a_b", "A_B_2", "n_2nd", "value", "rate"),
    ]


@given(st.lists(st.text("aAbrRcC1 _=-é", max_size=4), max_size=30))
def test_any_texts_get_distinct_names_that_are_no_cells(texts):
    names = Names()

    found = [names.new(text).lower() for text in texts]

    assert len(set(found)) == len(texts)
    for name in found:
        assert re.fullmatch(r"[a-z][a-z0-9_]*", name)
        assert not re.fullmatch(r"[a-z]{1,3}\d+|(r\d*)?(c\d*)?", name)


def test_a_step_that_cannot_be_traced_is_printed_and_leaves_an_earlier_workbook_whole(tmp_path):
    @attrs.frozen
    class Interpolated(Product):
        def step(self, time, state, market):
            return Step(death=np.interp(time.age, [40, 60], [1000, 0]))

    run, file = Case(Interpolated(), {}).run(), tmp_path / "a.xlsx"
    file.write_text("earlier")

    assert explain_policy(run, "P1")["death_each"][0] == 750
    with pytest.raises(InputError, match=r"cannot be written as formulas.*np\.interp"):
        explain_policy(run, "P1", xlsx=file)
    assert file.read_text() == "earlier"


def test_a_place_that_cannot_take_the_workbook_is_named(tmp_path):
    (tmp_path / "plain").write_text("")
    run = CASES["banded"].run()

    with pytest.raises(InputError, match="cannot be written"):
        explain_policy(run, "P1", xlsx=tmp_path / "plain" / "a.xlsx")
    with pytest.raises(InputError, match=r"must end in \.xlsx"):
        explain_policy(run, "P1", xlsx=tmp_path / "run.toml")
