"""What the command line says to a new user's slips, and how it lays out numbers."""

import json
from pathlib import Path

import attrs
import pytest

from actuarial import ProfitTest, load
from actuarial.cli import execute
from actuarial.report.numbers import numbers
from actuarial.sample import write_sample

RUN = """\
curve.flat = 0.03
scenarios = { paths = 100, indexes.equity = { model = "gbm", volatility = 0.2 } }
[[portfolio]]
policies = "book.csv"
product = { type = "term" }
mortality = 0.01
"""
BOOK = "age,term,sum_assured\n40,2,1000\n"
FAULTY = """\
import attrs
from actuarial import Product, hookimpl

@attrs.frozen
class Faulty(Product):
    def step(self, time, state, market):
        return state["absent"]

@hookimpl
def register_products():
    return {"faulty": Faulty}
"""


@pytest.fixture
def refusal(tmp_path, monkeypatch, capsys):
    """Standard error, from a command that must end with status 2."""
    monkeypatch.chdir(tmp_path)
    Path("book.csv").write_text(BOOK)

    def run(line, old="", new=""):
        Path("run.toml").write_text(RUN.replace(old, new))
        assert execute(line.split()) == 2
        return capsys.readouterr().err

    return run


@pytest.mark.parametrize(
    "line",
    [
        "curve run.toml --save book.csv",
        "scenarios run.toml --save book.csv",
        "table run.toml --save book.csv",
        "curve book.csv --save book.csv",
        "table book.csv --save book.csv",
    ],
)
def test_saving_never_replaces_an_input(refusal, line):
    assert "book.csv is an input" in refusal(line)
    assert Path("book.csv").read_text() == BOOK


@pytest.mark.parametrize(
    ("old", "new", "advice"),
    [
        ('{ type = "term" }', '"term"', 'Write { type = "term" }.'),
        ("mortality = 0.01", 'mortality = "soa:34068"', 'Write { table = "soa:34068" }.'),
        ("mortality = 0.01", 'mortality = "1%"', "3% is 0.03."),
        ('"term"', '"funeral"', "install its plugin or give --plugin FILE."),
        ("paths = 100", 'model = "gbm"', 'Write indexes.equity = { model = "gbm", ... }.'),
        ("paths = 100", 'rates = "g2pp"', 'Write { model = "g2pp" }.'),
        ("0.01", "0.01\nexpenses = 50", "Write { per_policy = 50 }."),
        ("0.01", '0.01\nstep = "month"', "It goes at the top of the file"),
        ("0.01", '0.01\n[solvency]\nmodules = "life"', 'Write ["life"].'),
    ],
)
def test_a_bare_or_misplaced_value_is_told_how_to_be_written(refusal, old, new, advice):
    assert advice in refusal("run run.toml", old, new)


def test_a_folder_is_told_its_run_file(refusal):
    assert "Name the run file, as in run.toml" in refusal("run .")


def test_a_data_file_is_not_taken_for_a_run_file(refusal):
    assert "Give a run file that names it" in refusal("run book.csv")


def test_a_table_is_picked_from_a_file_by_a_column(refusal, capsys):
    Path("both.csv").write_text("age,sex,qx\n60,M,0.25\n60,F,0.125\n")
    assert "as in --where sex=M" in refusal("table both.csv --where F")
    assert execute(["table", "both.csv", "--where", "sex=F", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["rates"] == [{"age": 60, "qx": 0.125}]


def test_an_error_in_a_plugin_is_one_line_that_names_its_place(refusal):
    Path("raising.py").write_text(FAULTY)
    said = refusal("run run.toml --plugin raising.py", '"term"', '"faulty"')
    assert said.count("\n") == 1
    assert all(part in said for part in ("raising.py, line 7", 'state["absent"]', "KeyError"))


def test_an_error_of_our_own_keeps_its_traceback(refusal, monkeypatch):
    monkeypatch.setattr("actuarial.run.file.run_from", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        refusal("run run.toml")


@pytest.mark.parametrize(
    ("old", "new", "text"),
    [
        ("curve.flat = 0.03", 'curve.file = "bad.csv"', "maturity,spot\none,0.01\n2,two\n"),
        ("= 0.01", '= { table = "bad.csv" }', "age,qx\n39,0.1\none,0.1\n41,two\n"),
        (
            "= 0.01",
            '= { table = "bad.csv" }',
            "age,2020,2021\n39,0.1,0.1\n40,one,0.1\n41,0.1,two\n",
        ),
    ],
)
def test_check_finds_each_bad_column_of_a_curve_or_table(refusal, old, new, text):
    Path("bad.csv").write_text(text)
    said = refusal("check run.toml", old, new)
    assert '"one" is not a number' in said
    assert '"two" is not a number' in said


def test_a_plugin_is_listed_by_its_own_name(capsys):
    assert execute(["plugins", "actuarial_products"]) == 0
    listed = capsys.readouterr().out
    assert "unit_linked" in listed
    assert "heston" not in listed


def test_a_column_has_one_style_of_number():
    assert numbers([136_000.4, -6527.31, 2.7551, None]) == ["136,000", "-6,527", "2.7551", "-"]
    assert numbers([0.000651, 0.0010349, 0.0]) == ["0.0006510", "0.0010349", "0.0000000"]


def test_the_sample_insurer_has_no_new_business_with_a_past(tmp_path):
    run = load(write_sample(tmp_path))
    tested = attrs.evolve(run, scenarios=None, solvency=None, profit_test=ProfitTest())
    assert [text for text in tested.value(engine="numpy").warnings if "duration of 0" in text] == []


@pytest.mark.parametrize(
    ("key", "bel"),
    [
        ("horizon = 1", 10),
        ("curve = { flat = 1e-1 }", 10 / 1.1 + 9.9 / 1.21),
        ("lapse = 0.5", 10 + 4.95),
        ("expenses.per_policy = 100", 19.9 + 199),
        ('"portfolio.portfolio.mortality" = 0.1', 190),
    ],
)
def test_any_input_may_stand_as_a_key_of_a_sensitivity(tmp_path, key, bel):
    (tmp_path / "book.csv").write_text(BOOK)
    text = f'{RUN.replace("0.03", "0")}[[sensitivity]]\nname = "s"\n{key}\n'
    (tmp_path / "run.toml").write_text(text)
    result = load(tmp_path / "run.toml").value(engine="numpy")
    assert result["sensitivities/s/bel"] == pytest.approx(bel)
    assert any("not a factor" in text for text in result.warnings) == key.startswith("lapse")


def test_a_level_out_of_reach_is_given_in_whole_amounts(tmp_path):
    (tmp_path / "book.csv").write_text(BOOK)
    stress = 'name = "s"\nfigure = "bel"\nlevel = 2_978_300\ninput = "mortality"\n'
    (tmp_path / "run.toml").write_text(f"{RUN}[[reverse_stress]]\n{stress}")
    warnings = load(tmp_path / "run.toml").value(engine="numpy").warnings
    assert any("does not reach 2,978,300:" in text for text in warnings)
