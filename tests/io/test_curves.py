import datetime
import math
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from actuarial import InputError, Source, read_curve
from actuarial.curves.wilson import SmithWilson
from actuarial.io.curves import CurveSpec
from actuarial.office.figures import curve_findings
from actuarial.solvency import curve_under, rules_named
from tests.support import sample

YEARS = np.arange(1, 151)


def wilson_spots(qb):
    """A Smith-Wilson curve with one date, at 20 years, from the textbook formula."""
    low, high = np.minimum(YEARS, 20), np.maximum(YEARS, 20)
    kernel = 0.1 * low - np.exp(-0.1 * high) * np.sinh(0.1 * low)
    return (1.033**-YEARS * (1 + kernel * qb)) ** (-1 / YEARS) - 1


def workbook(path, top=1, day="31_03_2024", spoil=None):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Spot_NO_VA_shock_UP").write_column(10, 2, [0.01] * 150)
        for name, va, qb in [("RFR_spot_with_VA", 17, 0.05), ("RFR_spot_no_VA", "", 0.1)]:
            sheet = book.add_worksheet(name)
            labels = ["Main menu", "", "LLP", "Convergence", "UFR", "alpha", "CRA", "VA"]
            sheet.write_column(top, 1, labels + YEARS.tolist())
            for column, region, code, size in [(2, "Euro", "EUR", qb), (3, "Sweden", "SE", 0.2)]:
                head = [region, f"{code}_{day}_SWP_LLP_20", 20, 40, 3.3, 0.1, 10, va]
                sheet.write_column(top, column, head + wilson_spots(size).round(5).tolist())
        if spoil:
            sheet.write(*spoil)
    return path


def qb_workbook(path, qb=0.1):
    with xlsxwriter.Workbook(path) as book:
        for name, size in [("SW_Qb_no_VA", qb), ("SW_Qb_with_VA", 0.05)]:
            sheet = book.add_worksheet(name)
            sheet.write(9, 3, "EUR")
            sheet.write_row(10, 2, [20, size])
    return path


@pytest.mark.parametrize("top", [1, 4])
def test_a_workbook_is_read_by_its_labels(tmp_path, top):
    curve = read_curve(workbook(tmp_path / "rfr.xlsx", top), volatility_adjustment=True)

    assert np.array_equal(curve.spots, wilson_spots(0.05).round(5))
    assert np.array_equal(curve.basic_spots, wilson_spots(0.1).round(5))
    assert curve.date == datetime.date(2024, 3, 31)
    how = curve.extrapolation
    assert (how.ufr, how.convergence_point, how.volatility_adjustment) == (0.033, 60, 0.0017)


@pytest.mark.parametrize("region", ["sweden", "SE"])
def test_the_swedish_curve_has_its_own_alpha_in_2027(tmp_path, region):
    curve = read_curve(workbook(tmp_path / "rfr.xlsx"), region=region)

    assert curve_under(curve, rules_named("2027")).extrapolation.alpha == 0.4


def test_a_region_without_an_adjustment_says_so(tmp_path):
    curve = read_curve(workbook(tmp_path / "rfr.xlsx"), region="SE", volatility_adjustment=True)

    assert "no volatility adjustment for Sweden" in curve.notes[0]


def test_a_workbook_from_2027_is_not_taken_for_smith_wilson(tmp_path):
    curve = read_curve(workbook(tmp_path / "rfr.xlsx", day="31_01_2027"))

    assert np.array_equal(curve_under(curve, rules_named("2027")).spots, curve.spots)


def test_qb_in_a_zip_gives_unrounded_spots(tmp_path):
    with zipfile.ZipFile(tmp_path / "month.zip", "w") as archive:
        archive.write(qb_workbook(tmp_path / "qb.xlsx"), "qb.xlsx")
        archive.write(workbook(tmp_path / "rfr.xlsx"), "rfr.xlsx")

    curve = read_curve(tmp_path / "month.zip", qb=True, volatility_adjustment=True)

    assert curve.spots == pytest.approx(wilson_spots(0.05), abs=1e-14)
    assert curve.basic_spots == pytest.approx(wilson_spots(0.1), abs=1e-14)


def test_mistakes_with_workbooks_are_named(tmp_path):
    path, other = workbook(tmp_path / "rfr.xlsx"), qb_workbook(tmp_path / "qb.xlsx", 0.11)
    for file, options, message in [
        (path, {"region": "Sveden"}, 'Did you mean "Sweden"'),
        (path, {"qb": other}, "same month"),
        (path, {"qb": True}, "no sheet SW_Qb_no_VA"),
        (other, {}, "Give it as qb"),
        (Source(path, sheet="Spot_NO_VA_shock_UP"), {}, "leave out sheet"),
        (workbook(tmp_path / "a.xlsx", spoil=(20, 2, "n/a")), {}, 'row 21, column "Euro"'),
        (workbook(tmp_path / "b.xlsx", spoil=(20, 1, 99)), {}, "row 21: year 12"),
    ]:
        with pytest.raises(InputError, match=message):
            read_curve(file, **options)


def test_reading_a_workbook_does_not_import_scipy(tmp_path):
    code = "import sys, actuarial; actuarial.read_curve(sys.argv[1]); print('scipy' in sys.modules)"
    command = [sys.executable, "-c", code, workbook(tmp_path / "rfr.xlsx")]

    assert subprocess.run(command, capture_output=True, text=True).stdout == "False\n"


def test_gaps_in_a_table_have_constant_forwards():
    curve = read_curve(pd.DataFrame({"maturity": [3, 1], "spot": [0.03, 0.01]}))

    assert curve.discount(2) == pytest.approx(math.sqrt(1.01**-1 * 1.03**-3))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("maturity,spot\n1,0.01\n1,0.02\n", {}, "row 3.*earlier row"),
        ("maturity,spot\n1,3.1\n", {}, "row 2.*3.1% is 0.031"),
        ("maturity,spot\nsoon,0.01\n", {}, "not a number"),
        ("maturity,spot\n1,0.01\n", {"region": "Italy"}, "EIOPA workbook"),
        ("maturity,spot\n1,0.01\n", {"volatility_adjustment": True}, "give the number"),
        ("maturity,spot,basic_spot\n1,0.02,0.01\n", {"volatility_adjustment": 0.001}, "already"),
    ],
)
def test_bad_tables_are_refused(tmp_path, text, options, message):
    (tmp_path / "curve.csv").write_text(text)

    with pytest.raises(InputError, match=message):
        read_curve(tmp_path / "curve.csv", **options)


def test_the_table_of_findings_reads_back_with_its_adjustment():
    fitted = SmithWilson(rates=[0.02] * 20, ufr=0.033, alpha=0.1)
    curve = CurveSpec(smith_wilson=fitted, volatility_adjustment=0.002).build()

    findings = curve_findings(curve)
    again = read_curve(findings.tables["curve"])

    assert findings.figures["alpha"] == 0.1
    assert findings.figures["spot"]["10"] == pytest.approx(0.022)
    assert np.array_equal(again.spots, curve.spots)
    assert np.array_equal(again.basic_spots, curve.basic_spots)


def test_an_adjustment_on_a_plain_curve_is_parallel_and_noted():
    curve = CurveSpec(flat=0.0, volatility_adjustment=0.002).build()

    assert (curve.spots[99], curve.basic_spots[99]) == (0.002, 0)
    assert "every maturity" in curve_findings(curve).warnings[0]


@pytest.mark.parametrize("keys", [{}, {"flat": 0.0, "rates": (0.01,)}, {"flat": 0.0, "qb": True}])
def test_a_section_names_one_curve(keys):
    with pytest.raises(InputError, match=r"exactly one|go with file"):
        CurveSpec(**keys)


@pytest.mark.parametrize(
    ("name", "date"),
    [
        ("20151231_Term_Structures.xlsx", "2015-12-31"),
        ("20221231_Term_Structures.xlsx", "2022-12-31"),
        ("20240331_Term_Structures.xlsx", "2024-03-31"),
        ("20251130.zip", "2025-11-30"),
    ],
)
def test_published_workbooks_and_their_adjusted_curves(name, date):
    path = sample(f"data/eiopa/EIOPA_RFR_{name}")
    published = read_curve(path, volatility_adjustment=True)

    own = read_curve(path, volatility_adjustment=published.extrapolation.volatility_adjustment)

    assert str(published.date) == date
    assert published.basic_spots.tolist() == pytest.approx(
        pd.read_csv(sample(f"data/eiopa/eur_{date}.csv")).spot.tolist(), abs=1e-12
    )
    assert own.spots == pytest.approx(published.spots, abs=2e-5)  # both curves are rounded


def test_published_qb_gives_the_unrounded_euro_curve():
    curve = read_curve(
        sample("data/eiopa/EIOPA_RFR_20240331_Term_Structures.xlsx"),
        qb=sample("data/eiopa/EIOPA_RFR_20240331_Qb_SW.xlsx"),
    )

    assert curve.spot([20, 60, 150]) == pytest.approx(
        [0.02414585, 0.02855367, 0.03121314], abs=5e-9
    )
