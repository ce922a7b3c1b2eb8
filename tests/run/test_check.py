import json
import random

import pandas as pd
import pytest

from actuarial import InputError, Source, read_sheet
from actuarial.cli import execute
from actuarial.run.check import check_file
from actuarial.sample import FILES, write_sample
from actuarial.sheets.duplicates import duplicate_ids

RUN = """\
valuation_date = 2024-12-31
curve.flat = 0.03
assets.file = "assets.csv"

[[portfolio]]
name = "term"
policies = "term.csv"
product = { type = "term" }
mortality = { by = "sex", table = { M = "table.csv", F = "table.csv" } }
lapse = 0.1

[[portfolio]]
name = "pensions"
policies = "pensions.csv"
product = { type = "annuity", growth = 0.01 }
mortality = { table = "table.csv" }
"""
TERM = "id,count,sex,age,duration,term,sum_assured,agent\n1,2,M,40,1,10,100,7\n2,3,F,50,0,5,200,8\n"
PENSIONS = "id,birth_date,payment\nA,1950-06-15,12.5\n"
ASSETS = "id,kind,issuer,value,rating\n1,cash,Bank,70,AA\n2,equity,Acme,30,\n"


@pytest.fixture
def write(tmp_path):
    def written(run=RUN, term=TERM, pensions=PENSIONS, assets=ASSETS):
        table = "age,qx\n" + "".join(f"{age},0.01\n" for age in range(20, 100))
        for name, text in dict(term=term, pensions=pensions, assets=assets, table=table).items():  # noqa: C408
            (tmp_path / f"{name}.csv").write_text(text)
        (tmp_path / "run.toml").write_text(run)
        return tmp_path / "run.toml"

    return written


def test_a_sound_run_gives_counts_and_sums(write, capsys):
    assert execute(["check", str(write()), "--json"]) == 0

    totals = json.loads(capsys.readouterr().out)["totals"]
    term = totals["portfolios/term"]
    assert (term["rows"], term["count"], term["unused"]) == (2, 5, ["agent"])
    assert term["sums"] == {"age": 90, "duration": 1, "term": 15, "sum_assured": 300}
    assert term["times_count"]["sum_assured"] == 800
    assert totals["assets"]["sums"] == {"value": 100}
    assert execute(["check", str(write())]) == 0
    assert "term (term.csv): 2 rows, 5 policies" in capsys.readouterr().out


def test_every_bad_cell_of_every_file_is_one_fault(write):
    rows = [
        "3,-1,X,forty,1,10,,7",  # four faults, and none that follows from them
        "4,1,M,40,12,10,100,7",
        "5,1,M,10,0,10,100,7",
        "2,1,M,40,0,10,1e,7",
    ]
    checked = check_file(
        write(
            term=TERM + "\n".join(rows),
            pensions=PENSIONS + "B,1950-13-45,-3\n",
            assets=ASSETS + "3,stock,Acme,much,ZZ\n",
        )
    )

    columns = {"count": 1, "sex": 1, "age": 2, "duration": 1, "sum_assured": 2, "duplicate ids": 1}
    assert checked.by_column == {
        **{f"term.csv, {column}": count for column, count in columns.items()},
        **{f"pensions.csv, {column}": 1 for column in ("birth_date", "payment")},
        **{f"assets.csv, {column}": 1 for column in ("kind", "value", "rating")},
    }
    assert checked.count == len(checked.faults) == 13
    assert any('row 7: the id "2" is a duplicate of row 3' in fault for fault in checked.faults)


def test_each_missing_column_is_one_fault(write):
    checked = check_file(write(term="id,duration,count\n1,30,x\n2,3,1\n"))
    columns = ("age", "sex", "sum_assured", "count")
    assert checked.by_column == {f"term.csv, {column}": 1 for column in columns}
    assert checked.count == 4


def test_faults_in_the_run_file_do_not_hide_those_in_the_data(write):
    run = (
        RUN.replace("0.03", "3")
        .replace("lapse = 0.1", "lapse = 10")
        .replace("growth = 0.01", "growth = 2, deferral = -1, timeing = 1")
        .replace('{ table = "table.csv" }', '{ table = "own" }')
    )
    checked = check_file(
        write(
            run=f'tables.own = "missing.csv"\n{run}',
            term=TERM.replace("200", "x"),
            pensions=PENSIONS.replace("12.5", "y"),
        )
    )

    places = ["missing.csv", "flat", "lapse", "growth", "deferral", "timeing", '"x"', '"y"']
    assert [[p for p in places if p in fault][:1] for fault in checked.faults] == [
        [p] for p in places
    ]


def test_a_portfolio_of_an_unknown_product_still_has_its_common_columns_checked(write):
    checked = check_file(write(run=RUN.replace('"annuity"', '"anuity"'), pensions="age\nold\n70\n"))
    assert (checked.count, checked.by_column) == (2, {"pensions.csv, age": 1})


def test_twenty_are_shown_and_a_long_run_of_one_fault_hides_no_other(write, capsys):
    rows = "".join(f"{n},1,M,?,0,10,100,7\n" for n in range(3, 103))
    file = write(term=TERM + rows, assets=ASSETS.replace("70", "-70"))

    assert execute(["check", str(file)]) == 2
    *faults, last = capsys.readouterr().err.splitlines()
    assert (len(faults), last) == (20, "101 faults, 20 shown.")
    assert "assets.csv" in faults[-1]


def test_an_index_that_the_scenarios_lack_is_found_without_projecting(write):
    run = RUN.replace('"annuity", growth = 0.01', '"with_profit", capital = 1, mix = { gold = 1 }')
    (fault,) = check_file(write(run=f"scenarios.paths = 2\n{run}")).faults
    assert 'invests in "gold"' in fault


def test_the_analyses_are_checked_too(write):
    more = """
reserves.methods = ["stochastik"]
profit_test.ledger = "no_ledger.csv"
optimise.bonds = "no_bonds.csv"
sensitivity = [{ name = "s", set = { "portfolio.term.laspe" = 0.2 } }]
"""
    faults = check_file(write(run=more + RUN)).faults
    words = ("laspe", "stochastik", "no_ledger", "no_bonds")
    assert all(word in fault for word, fault in zip(words, faults, strict=True))


def test_a_run_warns_of_duplicate_ids(write, capsys):
    assert execute(["run", str(write(term=TERM.replace("\n2,", "\n1,")))]) == 0
    assert 'warning: term.csv, row 3: the id "1" is a duplicate' in capsys.readouterr().err


def test_duplicates_are_found_across_the_parts_of_a_large_file(write, tmp_path):
    frame = pd.DataFrame({"id": [*range(69_999), 0], "age": 90, "payment": 2.0})
    frame.to_parquet(tmp_path / "big.parquet")

    checked = check_file(write(run=RUN.replace("pensions.csv", "big.parquet")))

    assert checked.by_column == {"big.parquet, duplicate ids": 1}
    assert checked.totals["portfolios/pensions"]["sums"]["payment"] == 140_000


@pytest.mark.parametrize(
    ("ids", "count"),
    [
        ([1, 2, 3], 0),
        ([3, 1, 2], 0),
        ([1, 1, 1], 2),
        (["007", "7", "07"], 0),
        (["b", "", "", "b"], 1),
        ([1.0, None, None, 1.0], 1),
        ([7, "7", "x"], 1),
    ],
)
def test_duplicate_ids_are_counted_and_blanks_are_not(ids, count):
    found = duplicate_ids(read_sheet(pd.DataFrame({"id": ids, "age": 1})))
    assert (found.count if found else 0) == count


def test_only_a_check_carries_on_past_a_bad_cell(write):
    file = write(term=TERM.replace("200", "x"))
    check_file(file)
    with pytest.raises(InputError, match='"x"'):
        read_sheet(Source(file.with_name("term.csv"))).numbers("sum_assured")


def test_cells_spoilt_at_random_in_the_sample_are_each_found_once(tmp_path):
    file, chance, spoilt = write_sample(tmp_path), random.Random(1), 0
    for name in FILES[1:]:
        frame = pd.read_csv(tmp_path / name, dtype=str).head(12)
        for column in frame.columns.drop(["id", "issuer"], errors="ignore"):
            for row in chance.sample(range(12), 2):
                frame.loc[row, column], spoilt = "?", spoilt + 1
        frame.to_csv(tmp_path / name, index=False)

    checked = check_file(file)

    # Where the kind of an asset is unknown, so is its need of a bond's columns.
    assert spoilt - 6 <= checked.count <= spoilt
    assert all(n == 2 for place, n in checked.by_column.items() if "assets" not in place)
    assert sum(checked.by_column.values()) == checked.count
