"""Recognises the layout of a life table in a sheet: by age, by age and year, or select."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal

import attrs
import numpy as np

from actuarial.errors import Faults, InputError, located, suggest
from actuarial.io import life_rates
from actuarial.limits import MAX_AGE
from actuarial.model.life_table import LifeTable
from actuarial.sheets import Sheet, normalise
from actuarial.sheets.parts import matches, without
from actuarial.values import FloatArray

HEADERS = ("age", "eta", "x", "qx", "lx", "year", "duration", "issue_age", "ultimate", "rate")
_AGE = r"(attained_?)?age(_x|_years?)?|eta(_x|_anni|_e_classi_di_eta)?|x|alter|edad"
_ISSUE_AGE = r"issue_?age|age_at_(entry|issue)|entry_age|select_age"
_YEAR = r"(calendar_)?year|anno"
_DURATION = r"duration|policy_year"
_QX = r"q_?x?|q_?x_.*|.*_q_?x(_.*)?|.*probabilit(y_of_death|a_di_morte).*|death_probability"
_RATE = r"(mortality_?|death_)?rates?(_per_.*)?|mortality|value"
_LX = r"l_?x(_.*)?|(?!years_lived|anni_vissuti).*_lx|survivors.*|sopravviventi.*"
_ULTIMATE = r"ult(imate)?"
_UNITS = {
    r"percent|per_(cento?|100|hundred)(?!_?0)": 100,
    r"per_(thousand|mille?|1_?000)(?!_?0)|(?<![0-9])1_?000_?q|x_?1_?000(?!_?0)": 1000,
    r"per_100_?000(?!_?0)": 100_000,
}


def _named(sheet: Sheet, pattern: str) -> list[str]:
    return [name for name in sheet.columns if re.fullmatch(pattern, name)]


def _labels(sheet: Sheet, column: str, low: int = 0, high: int = MAX_AGE - 1) -> FloatArray:
    return sheet.numbers(column, low=low, high=high, whole=True)


def _ages(sheet: Sheet, column: str) -> FloatArray:
    return sheet.ages(column, high=MAX_AGE - 1)


def _probabilities(
    sheet: Sheet, column: str, per: float | None, ages: FloatArray, blanks: bool = False
) -> FloatArray:
    """The column as decimals. Its unit is `per`, or what its header says; it is never guessed."""
    stated = next((unit for words, unit in _UNITS.items() if re.search(words, column)), None)
    if stated and per not in (None, 1, stated):
        raise InputError(f'{sheet.name}: column "{column}" says per {stated}, but per is {per:g}.')
    unit = float(per or stated or 1)
    rates = values = sheet.numbers(column, default=np.nan if blanks else None, low=0)
    if unit != 1:
        signed = np.array([text.endswith(("%", "‰")) for text in sheet.text(column, "")])
        # In decimal, so that 2.49291 per thousand is the float nearest to 0.00249291.
        scaled = [float(Decimal(repr(value)) / Decimal(repr(unit))) for value in values.tolist()]
        rates = np.where(signed, values, scaled)
        old = values[(ages >= 80) & ~signed & (values > 0)]
        if old.size and old.max() <= 1:
            raise InputError(
                f'{sheet.name}: column "{column}" is to be read per {unit:g}, but even past age 80 '
                "it is never above 1. If it holds decimals already, set per = 1."
            )
    fix = " If the table is per thousand, set per = 1000." if unit == 1 else ""
    scale = "between 0 and 1" if unit == 1 else f"per {unit:g}"
    sheet.refuse(
        rates > 1, column, lambda i: f"{values[i]:.15g} is not a probability {scale}.{fix}"
    )
    return rates


def _refuse_repeats(sheet: Sheet, column: str, *labels: FloatArray) -> None:
    _, first, which = np.unique(np.stack(labels), axis=1, return_index=True, return_inverse=True)
    earlier = first[which.ravel()]
    repeated = earlier != np.arange(len(sheet))
    if not repeated.any():
        return
    fix = "Remove one of them."
    for name in sheet.unused():
        texts = sheet.text(name, "")
        if (texts != texts[earlier])[repeated].all() and 2 * len(set(texts)) <= len(sheet):
            fix = f'To pick one table, set where = {{ {name} = "{texts[0]}" }}.'
            break
    sheet.refuse(
        repeated,
        column,
        lambda i: f"age {labels[0][i]:g} is in row {sheet.rows[earlier[i]]} too. {fix}",
    )


def _rate_column(sheet: Sheet, age: str, column: str | None) -> str:
    if column is not None:
        if column not in sheet:
            hint = suggest(normalise(column), set(sheet.columns) - {age})
            raise InputError(f'{sheet.name}: there is no column "{column}". {hint}')
        return normalise(column)
    found = _named(sheet, _QX) or _named(sheet, _RATE) or _named(sheet, _LX)
    if len(found) == 1:
        return found[0]
    listed = ", ".join(f'"{name}"' for name in (found or sheet.columns)[:30] if name != age)
    raise InputError(
        f"{sheet.name}: {'several columns hold rates' if found else 'no column is headed qx or lx'}"
        + (f". Set column to the one with the probabilities of death: {listed}." if listed else ".")
    )


def _ultimate(sheet: Sheet, age: str, column: str, per: float | None, exact: bool) -> LifeTable:
    """One row an age, or an age and calendar year. Unless `exact`, a lone year is a label."""
    faults, ages, years = Faults(), np.zeros(len(sheet)), np.zeros(len(sheet))
    dated, survivors = _named(sheet, _YEAR), re.fullmatch(_LX, column)
    with faults.gather():
        ages = _ages(sheet, age)
    with faults.gather():
        if dated:
            years = _labels(sheet, dated[0], life_rates.FIRST_YEAR, life_rates.LAST_YEAR)
    with faults.gather():
        values = (
            sheet.numbers(column, low=0) if survivors else _probabilities(sheet, column, per, ages)
        )
    faults.raise_any()
    _refuse_repeats(sheet, age, ages, years)
    with located(sheet.name):
        if np.ptp(years) and survivors:
            raise InputError(
                "it gives survivors for several years. Give qx, or set "
                f"where = {{ {dated[0]} = {years[0]:g} }}."
            )
        if np.ptp(years) or (dated and exact):
            qx, first_age, first_year = life_rates.by_age_and_year(ages, years, values)
            return LifeTable(qx=qx, first_age=first_age, first_year=first_year)
        qx, first_age = life_rates.by_age(ages, values)
        if survivors:
            qx = life_rates.from_survivors(qx, first_age)
        return LifeTable(qx=qx, first_age=first_age)


def _long(sheet: Sheet, age: str, column: str, per: float | None, exact: bool) -> LifeTable:
    """One rate a row. Select rows have an issue age and a duration; ultimate rows, an age."""
    if not (named := _named(sheet, _DURATION)):
        return _ultimate(sheet, age, column, per, exact)
    duration, issue = named[0], _named(sheet, _ISSUE_AGE)
    spelt = [normalise(text) for text in sheet.text(duration, "")]
    later = np.array([re.fullmatch(f"{_ULTIMATE}|", text) is not None for text in spelt])
    if later.all():
        return _ultimate(sheet, age, column, per, exact)
    if not later.any() or not issue or age in issue:
        raise InputError(
            f'{sheet.name} goes by "{duration}", so it needs select rows, with "issue_age", and '
            f'ultimate rows, with the attained "age" and an empty "{duration}". For one duration '
            f"alone, set where = {{ {duration} = ... }}."
        )
    rows = sheet.take(~later)
    issue_ages, durations = _labels(rows, issue[0]), _labels(rows, duration)
    attained = issue_ages + durations - durations.min()
    rows.refuse(
        rows.numbers(age, default=attained) != attained,
        age,
        lambda i: f"the issue age and the duration make the attained age {attained[i]:g}.",
    )
    rates = _probabilities(rows, column, per, attained, blanks=True)
    _refuse_repeats(rows, issue[0], issue_ages, durations)
    with located(sheet.name):
        select, first = life_rates.select_rates(issue_ages, durations, rates)
    table = _ultimate(sheet.take(later), age, column, per, exact)
    return attrs.evolve(table, select=select, first_issue_age=first)


def _wide(sheet: Sheet, age: str, labels: Mapping[str, int], per: float | None) -> LifeTable:
    """One row an age, and one column a calendar year or a policy year."""
    faults, ages, rates = Faults(), np.zeros(len(sheet)), np.zeros((len(sheet), len(labels)))
    with faults.gather():
        ages = _ages(sheet, age)
    for position, name in enumerate(labels):
        with faults.gather():
            rates[:, position] = _probabilities(sheet, name, per, ages, blanks=True)
    faults.raise_any()
    rows, columns = (a.ravel() for a in np.meshgrid(ages, [*labels.values()], indexing="ij"))
    if min(labels.values()) >= life_rates.FIRST_YEAR:
        _refuse_repeats(sheet, age, ages)
        sheet.refuse(np.isnan(rates).all(axis=1), age, "this age has no rates.")
        with located(sheet.name):
            qx, first_age, first_year = life_rates.by_age_and_year(rows, columns, rates.ravel())
        return LifeTable(qx=qx, first_age=first_age, first_year=first_year)

    ultimate = _named(sheet, _ULTIMATE)
    if not ultimate or not re.fullmatch(_ISSUE_AGE, age):
        raise InputError(
            f"{sheet.name} looks like a select table, but its layout is not stated. Head its ages "
            '"issue_age", its policy years 1, 2, ..., and its last column "ultimate", for the '
            "rate in the year after the select period. For one column alone, set column."
        )
    ends = ages + len(labels)
    for attained in _named(sheet, _AGE):
        sheet.refuse(
            sheet.numbers(attained, default=ends) != ends,
            attained,
            lambda i: f"the ultimate rate in this row must be that of age {ends[i]:g}.",
        )
    later = _probabilities(sheet, ultimate[0], per, ages, blanks=True)
    _refuse_repeats(sheet, age, ages)
    with located(sheet.name):
        select, first = life_rates.select_rates(rows, columns, rates.ravel())
        qx, first_age = life_rates.by_age(ends, later)
        if np.isnan(select).all(axis=0).any():
            raise InputError("a policy year of the select period has no rates.")
    return LifeTable(qx=qx, first_age=first_age, select=select, first_issue_age=first)


def pick_rows(sheet: Sheet, where: Mapping[str, object]) -> Sheet:
    """The rows that hold each value of `where` in its column, without those columns."""
    for name, value in where.items():
        wanted = matches(sheet, name, value)
        if not wanted.any():
            hint = suggest(str(value), set(sheet.text(name, "")))
            raise InputError(f'{sheet.name}: no row has "{value}" in column "{name}". {hint}')
        sheet = without(sheet.take(wanted), name)
    return sheet


def _age_column(sheet: Sheet, numbered: Sequence[str]) -> str:
    issue, attained = _named(sheet, _ISSUE_AGE), _named(sheet, _AGE)
    found = issue + attained if numbered else attained + issue
    if not found and numbered and sheet.columns[0] == "column_1":
        return "column_1"  # an empty corner
    return found[0] if found else "age"


def table_in(sheet: Sheet, per: float | None, column: str | None, exact: bool) -> LifeTable:
    """The life table that `sheet` holds, as yet unnamed. `exact` is for files that we wrote."""
    if not len(sheet):
        raise InputError(f"{sheet.name} has a header but no rates.")
    numbered = _named(sheet, r"[0-9]{1,4}") if column is None else []
    age = _age_column(sheet, numbered)
    if age not in sheet:
        sheet.text(age)  # raises, naming the nearest header
    if numbered:
        return _wide(sheet, age, {name: int(name) for name in numbered}, per)
    rates = _rate_column(sheet, age, column)
    if column is not None and (given := np.flatnonzero(sheet.filled(rates))).size:
        sheet = sheet.take(slice(given[0], given[-1] + 1))  # tables side by side differ in length
    return _long(sheet, age, rates, per, exact)
