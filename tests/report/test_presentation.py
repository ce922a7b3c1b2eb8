import attrs
import openpyxl
import pandas as pd
import pytest

from actuarial import (
    Analysis,
    Bars,
    Chart,
    Curve,
    Entry,
    Fan,
    Histogram,
    Label,
    Plot,
    Result,
    Run,
    Section,
    Series,
    Statement,
    Table,
    Waterfall,
)
from actuarial.report.document import Document
from actuarial.report.terminal import print_in_full, print_summary
from actuarial.report.workbook import column_labels

YEARS = pd.DataFrame({"year": [2026, 2027], "cover": [1.5, 1.25], "margin": [3000.0, 2000.0]})


class Unused(Analysis):
    def compute(self, office):
        raise AssertionError("a result is presented from its figures alone")


class Labelled(Unused):
    labels = {"": "Prudence", "cover": Label("Cover of claims", "percent")}  # noqa: RUF012


class Declared(Labelled):
    @classmethod
    def present(cls, findings):
        table = findings.tables["by_year"]
        steps = [Entry("Opening", 3000.0, total=True), Entry("Released", -1000.0)]
        steps.append(Entry("Closing", 2000.0, total=True))
        fan = Fan("Cover", table["year"], table["cover"], [(table["cover"] - 0.1, table["cover"])])
        stacks = [Series(name, ["a", "b"], table["margin"], "bars") for name in ("One", "Two")]
        panels = [
            Plot([fan], y=findings.label("cover"), levels={"Floor": 1.2}),
            Plot(stacks, x="Group"),
            Waterfall(steps),
            Bars(steps),
            Histogram({"Loss": ([0, 1, 2], [0.25, 0.75])}),
        ]
        blocks = [
            Statement("Movement", steps, summary=True, sheet="movement"),
            Table("By year", table),
            Chart("Every kind", panels, name="kinds", summary=True),
        ]
        return [Section("Prudence", blocks, headlines=[findings.headline("cover")])]


def with_analysis(result, analysis):
    return attrs.evolve(
        result,
        figures={"loaded": {"cover": 1.5, "parts": {"total": 12345.6}}, **result.figures},
        tables={**result.tables, "by_year": YEARS},
        analyses={"loaded": analysis},
        table_sections={**result._table_sections, "by_year": "loaded"},
    )


@pytest.fixture(scope="module")
def bare():
    return Run(curve=Curve.flat(0.03)).value()


def printed(capsys, how, result):
    how(result._document())
    return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]


def test_an_analysis_with_no_presentation_shows_its_figures_and_only_its_tables(bare, capsys):
    lines = printed(capsys, print_in_full, with_analysis(bare, Unused()))

    assert {"Loaded: Cover 1.50", "Parts total 12,346", "2027 1.25 2,000"} <= set(lines)
    assert lines.count("By year") == 1
    assert "Curve" not in lines


def test_labels_alone_name_and_style_figures_and_columns(bare, capsys):
    lines = printed(capsys, print_in_full, with_analysis(bare, Labelled()))

    assert {"== Prudence ==", "Cover of claims 150.0%", "2027 125.0% 2,000"} <= set(lines)


def test_one_declaration_reaches_the_terminal_the_page_and_the_workbook(bare, tmp_path, capsys):
    result = with_analysis(bare, Declared())
    result.save(tmp_path)

    summary = printed(capsys, print_summary, result)
    assert {"Cover of claims 150.0%", "Released -1,000"} <= set(summary)
    assert "By year" not in summary
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert [x for x in ("Cover of claims", "125.0%", "Released", "Floor") if x not in page] == []
    rows = list(openpyxl.load_workbook(tmp_path / "results.xlsx")["movement"].values)
    assert rows[2] == ("Released", -1000, False)
    _, stacks, waterfall, *_ = result.plot().axes
    assert stacks.dataLim.y1 == 6000
    assert [bar.get_x() for bar in waterfall.patches] == [3000]

    # The class is not installed, so what was saved is shown plainly.
    lines = printed(capsys, print_in_full, Result.load(tmp_path))
    assert {"Parts total 12,346", "2027 1.25 2,000"} <= set(lines)


def test_a_legend_stays_clear_of_the_bars_in_a_chart_of_several_panels(bare):
    figure = with_analysis(bare, Declared()).plot()
    figure.draw_without_rendering()

    _, stacks, *_ = figure.axes
    legend = stacks.get_legend().get_window_extent()

    assert not any(legend.overlaps(axes.get_window_extent()) for axes in figure.axes)


def test_a_loaded_result_is_presented_as_the_fresh_one_was(result, saved, capsys):
    fresh = printed(capsys, print_in_full, result)

    assert printed(capsys, print_in_full, Result.load(saved)) == fresh


def test_the_first_screen_leads_with_the_ratio_and_its_capital_lines_add_up(result, capsys):
    print_summary(result._document())
    lines = capsys.readouterr().out.splitlines()

    assert lines[1].split()[:3] == ["Solvency", "ratio", f"{result['solvency/ratio']:.1%}"]
    assert len(lines) <= 32
    start = next(at for at, line in enumerate(lines) if "Capital requirement" in line)
    column, level, totals = lines[start].index("Capital requirement"), 0, {}
    for line in lines[start + 1 : lines.index("", start)]:
        if step := line[column:].rstrip():
            name, amount = step.rsplit(maxsplit=1)
            if step.startswith(" "):
                level += float(amount.replace(",", ""))
            else:
                totals[name] = level
    assert any("Diversification" in line for line in lines)
    expected = {"Basic SCR": result["solvency/bscr"], "SCR": result["solvency/scr"]}
    assert totals == pytest.approx(expected, abs=5)  # half a unit for each rounded line


def test_the_defaults_taken_are_shown(bare, capsys):
    defaults = pd.DataFrame({"portfolio": ["term"], "default": ["whole life"], "rows": [3]})
    result = attrs.evolve(bare, tables={**bare.tables, "defaults": defaults})

    assert "term whole life 3" in printed(capsys, print_in_full, result)


def test_a_column_is_a_percentage_in_the_workbook_only_if_no_table_says_otherwise():
    shares = {"cover": Label("Cover", "percent"), "margin": Label("Margin", "percent")}
    tables = [Table("Amounts", YEARS[["margin"]]), Table("Shares", YEARS, labels=shares)]
    for blocks in (tables, tables[::-1]):
        document = Document(title="", subtitle="", warnings=(), sections=[Section("", blocks)])
        styles = {name: label.style for name, label in column_labels(document).items()}
        assert (styles["cover"], styles["margin"]) == ("percent", "number")
