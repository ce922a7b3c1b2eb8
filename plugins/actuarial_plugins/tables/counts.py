"""Reading deaths and exposures, from tidy tables or the Human Mortality Database's files."""

from typing import Any, Literal, TypeAlias

import attrs
import numpy as np
import pandas as pd

from actuarial import FloatArray, InputError, Sheet, Source, read_sheet

Sex: TypeAlias = Literal["female", "male", "total"]
Span: TypeAlias = tuple[int, ...] | None

SEXES = ("female", "male", "total")
OLDEST_BY_DEFAULT = 100  # above it deaths are few, and the last age is an open group
_MISSING = (".", "NA")  # as the Human Mortality Database and R write it
_COLUMNS = ("year", "age", "deaths", "exposure", "sex", *SEXES)


@attrs.frozen(kw_only=True, eq=False)
class Counts:
    """Deaths and central exposure by age (rows) and year. A missing cell has 0 of both."""

    ages: FloatArray
    years: FloatArray
    deaths: FloatArray
    exposure: FloatArray
    warnings: tuple[str, ...]


def check_span(_: object, field: "attrs.Attribute[Any]", span: tuple[int, ...] | None) -> None:
    if span is not None and (len(span) != 2 or span[0] > span[1]):
        raise InputError(f"{field.name} needs the first and the last, not {list(span)}.")


def read_rows(source: Source, sex: Sex | None, ages: Span, years: Span = None) -> Sheet:
    """The rows of this sex, and within these ages and years."""
    sheet = read_sheet(source, _COLUMNS)
    if "sex" in sheet:
        if sex is not None:
            sheet = sheet.take(sheet.choices("sex", SEXES) == SEXES.index(sex))
        elif len(set(sheet.text("sex"))) > 1:
            raise InputError(f"{sheet.name} has several sexes. Set sex to {' or '.join(SEXES)}.")
    elif sex is not None and sex not in sheet:
        raise InputError(f'sex is set, but {sheet.name} has no column "sex" or "{sex}".')
    for column, span in (("age", ages), ("year", years)):
        if span is not None:
            values = sheet.ages() if column == "age" else sheet.numbers(column, whole=True)
            sheet = sheet.take((values >= span[0]) & (values <= span[1]))
    if not len(sheet):
        raise InputError(f"{sheet.name} has no rows for the chosen sex, ages and years.")
    return sheet


def read_counts(
    deaths: Source, exposures: Source | None, sex: Sex | None, ages: Span, years: Span
) -> Counts:
    """Without `exposures`, the one table has both."""
    wanted = ages or (0, OLDEST_BY_DEFAULT)
    first = read_rows(deaths, sex, wanted, years)
    second = first if exposures is None else read_rows(exposures, sex, wanted, years)
    tables = [_by_age_and_year(first, "deaths", sex), _by_age_and_year(second, "exposure", sex)]
    dead, exposed = tables[0].align(tables[1])
    for what, span, labels in (("age", ages, dead.index), ("year", years, dead.columns)):
        if span is not None and (labels[0], labels[-1]) != tuple(span):
            raise InputError(
                f"{what}s is {span[0]} to {span[1]}, but within that {first.name} has only "
                f"{labels[0]:g} to {labels[-1]:g}."
            )
    every_age = np.arange(dead.index[0], dead.index[-1] + 1)
    d, e = (table.reindex(every_age).to_numpy() for table in (dead, exposed))
    known = (e > 0) & ~np.isnan(d)
    warnings = first.warnings + second.warnings
    if not known.all():
        row, column = np.argwhere(~known)[0]
        warnings += (
            f"{first.name}: {(~known).sum():,} of {known.size:,} cells are missing or have no "
            f"exposure, and carry no weight in the fit. The first is age {every_age[row]:g} in "
            f"{dead.columns[column]:g}.",
        )
    kept = known.any(axis=0)
    counts = Counts(
        ages=every_age,
        years=dead.columns.to_numpy(np.float64)[kept],
        deaths=np.where(known, d, 0.0)[:, kept],
        exposure=np.where(known, e, 0.0)[:, kept],
        warnings=warnings,
    )
    _check_enough(counts, first.name)
    return counts


def _by_age_and_year(sheet: Sheet, column: str, sex: Sex | None) -> pd.DataFrame:
    if column not in sheet and any(name in sheet for name in SEXES):
        if sex is None:
            raise InputError(
                f"{sheet.name} has a column for each sex. Set sex to {' or '.join(SEXES)}."
            )
        column = sex
    ages = sheet.ages()
    years = sheet.numbers("year", low=1500, high=2500, whole=True)
    cells = pd.MultiIndex.from_arrays([ages, years])
    sheet.refuse(cells.duplicated(), None, "this age and year are there twice.")
    if column not in sheet:
        sheet.numbers(column)  # raises, and suggests a column
    given = ~np.isin(sheet.text(column, ""), _MISSING)
    values = np.full(len(sheet), np.nan)
    values[given] = sheet.take(given).numbers(column, np.nan, low=0)
    return pd.Series(values, index=cells).unstack()


def _check_enough(counts: Counts, name: str) -> None:
    if len(counts.ages) < 2 or len(counts.years) < 3:
        raise InputError(f"{name}: a fit needs at least 2 ages and 3 years.")
    if (thin := (counts.deaths > 0).sum(axis=1) < 2).any():
        raise InputError(
            f"{name}: age {counts.ages[thin][0]:g} has deaths in fewer than two years, so its "
            "trend cannot be fitted. Narrow the ages."
        )
    if (empty := counts.deaths.sum(axis=0) == 0).any():
        raise InputError(f"{name}: {counts.years[empty][0]:g} has no deaths. Narrow the years.")
    if counts.deaths.sum() >= counts.exposure.sum():
        raise InputError(
            f"{name}: deaths are no fewer than the exposure. Check that the two have not been "
            "swapped."
        )
