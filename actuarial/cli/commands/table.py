"""``actuarial table``."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from actuarial.cli.options import Json, Plugins, refuse_an_input
from actuarial.cli.terminal import print_figures, print_json, print_table, records, warn
from actuarial.errors import InputError, printable, suggest

if TYPE_CHECKING:
    import pandas as pd

    from actuarial.model.findings import Findings
    from actuarial.model.life_table import LifeTable

_LISTED = 40
_YEARS_SHOWN = 8


def table(
    *words: str,
    per: float | None = None,
    column: str | None = None,
    sheet: str | None = None,
    where: Annotated[tuple[str, ...], Parameter(negative=(), show_default=False)] = (),
    years: Literal["birth", "calendar"] | None = None,
    save: Path | None = None,
    json: Json = False,
    plugins: Plugins = (),
) -> None:
    """Search the published life tables, or show or save one.

    Parameters
    ----------
    words
        Words to search for; or soa:ID; or a table file; or a run file and a name in its tables.
    per
        1000 for a file of rates per thousand.
    column
        The file's column of rates, among several.
    sheet
        The sheet of a workbook.
    where
        Keeps the rows with a value, as in sex=M. Repeat for more.
    years
        What the file's years are, where its headers do not say.
    save
        A CSV file to write the table to, which a run file can then name.
    """
    from actuarial.io.life_tables import read_with_warnings
    from actuarial.model.findings import Findings
    from actuarial.sheets import Source

    if not words:
        raise InputError("give words to search for, soa:ID or a file: actuarial table annuitant")
    first, reading = words[0], (per, column, sheet, years, where) != (None, None, None, None, ())
    suffix = Path(first).suffix.lower()
    named = first.lower().startswith("soa:") or os.path.isfile(first)  # noqa: PTH113
    refuse_an_input(save, Path(first))
    if suffix == ".toml" and len(words) <= 2 and not reading:
        _show(*_of_run(Path(first), words[1:], plugins), save, json)
    elif len(words) == 1 and (named or suffix in (".csv", ".tsv", ".txt", ".xlsx", ".xml")):
        life_table, warnings = read_with_warnings(
            Source(first, sheet=sheet), per, column, _picks(where), years
        )
        _show(life_table, Findings(warnings=warnings), save, json)
    elif save or reading:
        raise InputError(
            "--save, --per, --column, --sheet, --where and --years go with one table: "
            "soa:ID or a file."
        )
    else:
        _search(" ".join(words), json)


def _picks(where: tuple[str, ...]) -> dict[str, str]:
    pairs = [text.partition("=") for text in where]
    if not all(name.strip() and value.strip() for name, _, value in pairs):
        raise InputError("--where takes a column and its value, as in --where sex=M.")
    return {name.strip(): value.strip() for name, _, value in pairs}


def _of_run(file: Path, names: tuple[str, ...], plugins: Plugins) -> "tuple[LifeTable, Findings]":
    from actuarial.model.findings import Findings
    from actuarial.run.file import load_sections
    from actuarial.runfile.origin import file_warnings

    run = load_sections(file, ("tables",), plugins)
    if not run.tables:
        raise InputError(f"{file.name} has no [tables].")
    if not names and len(run.tables) > 1:
        raise InputError(f"name one of the tables in {file.name}: {', '.join(run.tables)}.")
    name = names[0] if names else next(iter(run.tables))
    if name not in run.tables:
        raise InputError(f'{file.name} has no table "{name}". {suggest(name, run.tables)}')
    read = Findings(warnings=file_warnings(run))
    return run.tables[name].table, read | run.tables[name].findings


def _search(text: str, json: bool) -> None:
    from actuarial.io.published import search_tables

    matches = search_tables(text)
    if json:
        print_json({"tables": records(matches)})
    elif matches.empty:
        print(f'No published table matches "{printable(text)}". Try fewer words.')
    else:
        shown = matches.head(_LISTED).assign(name=matches["name"].str[:80])
        print_table("Published tables", shown[["table", "name", "content", "nation"]])
        if len(matches) > _LISTED:
            print(f"{_LISTED} of {len(matches):,}: add words, or --json for all.", end=" ")
        print(f"To see one: actuarial table {matches['table'][0]}")


def _show(table: "LifeTable", findings: "Findings", save: Path | None, json: bool) -> None:
    from actuarial.io.life_tables import table_frame, write_life_table
    from actuarial.model.findings import flatten

    facts = {"name": table.name, "source": table.source}
    if not table.by_policy_year:
        facts |= {"first_age": table.first_age, "last_age": table.last_age}  # type: ignore[dict-item]
    warn(findings.warnings)
    if save is not None:
        if save.suffix.lower() != ".csv":
            raise InputError(f"a table is saved as CSV, so end {save.name} in .csv.")
        write_life_table(table, save)
    if json:
        rates = records(table_frame(table))
        print_json({**facts, **findings.figures, "rates": rates, "warnings": findings.warnings})
        return
    if save is None:
        title = "Lapse rates" if table.lapses else "Probabilities of death"
        rates_shown = table_frame(table) if table.by_policy_year else _wide(table)
        print_table(title + " by year of birth" * table.by_birth_year, rates_shown)
    print_figures("Table", facts | flatten(findings.figures))
    if save is not None:
        print(f"Saved {save}.")


def _wide(table: "LifeTable") -> "pd.DataFrame":
    """By attained age: the ultimate rates, after some policy years; or some calendar years."""
    import numpy as np
    import pandas as pd

    from actuarial.textbook import Life, life_expectancy

    first = min(table.first_age, table.first_issue_age) if table.select.size else table.first_age
    ages = np.arange(first, table.last_age + 1)

    def some(count: int) -> list[int]:
        return [int(n) for n in np.unique(np.linspace(0, count - 1, _YEARS_SHOWN).round())]

    if table.first_year is not None:
        by_year = {str(table.first_year + n): table.qx[:, n] for n in some(table.qx.shape[1])}
        return pd.DataFrame({"age": np.arange(table.first_age, table.last_age + 1)} | by_year)
    periods = some(table.select.shape[1]) if table.select.size else []
    columns = {f"policy_year_{n + 1}": table.rate(ages, n) for n in periods}
    columns["ultimate" if periods else "qx"] = table.rate(ages)
    if table.lapses or np.isnan(table.qx).any():
        return pd.DataFrame({"age": ages, **columns})
    expectancy = [
        round(life_expectancy(Life(table, age, duration=None), complete=True), 2)
        if age >= table.first_age
        else np.nan
        for age in ages.tolist()
    ]
    return pd.DataFrame({"age": ages, **columns, "life_expectancy": expectancy})
