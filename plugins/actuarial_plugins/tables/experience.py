"""Fitting a reference table to a portfolio's own deaths."""

import math
from typing import Literal

import attrs
import numpy as np
import pandas as pd

from actuarial import Findings, FloatArray, InputError, LifeTable, Source, as_source
from actuarial_plugins.tables.counts import Sex, check_span, read_rows

_CREDIBLE_DEATHS = 100


@attrs.frozen
class Relation:
    """``ln mu = a + b ln mu_ref``."""

    a: float
    b: float = 1.0

    def apply(self, qx: FloatArray) -> FloatArray:
        """A rate of 1 stays 1."""
        with np.errstate(divide="ignore"):
            return np.asarray(-np.expm1(-math.exp(self.a) * (-np.log1p(-qx)) ** self.b))


@attrs.frozen(kw_only=True)
class Experience:
    """A portfolio's deaths and central exposure, and how to relate them to the population's.

    Attributes
    ----------
    data : Source
        Columns ``age``, ``year``, ``deaths``, ``exposure`` in years lived, and perhaps ``sex``.
    method : str
        ``"cox"`` is ``mu = a mu_ref``, and ``"brass"`` is ``ln mu = a + b ln mu_ref``.
    sex, ages : optional
        Which rows to use; `ages` is the first and the last.
    """

    data: Source = attrs.field(converter=as_source)
    method: Literal["cox", "brass"] = "cox"
    sex: Sex | None = None
    ages: tuple[int, ...] | None = attrs.field(default=None, validator=check_span)

    def __attrs_post_init__(self) -> None:
        if self.method not in ("cox", "brass"):
            raise InputError(f'method must be "cox" or "brass", not "{self.method}".')

    def fit(self, reference: LifeTable) -> tuple[Relation, Findings]:
        """By Poisson maximum likelihood, against a table by age and calendar year."""
        from actuarial_plugins.tables import poisson

        assert reference.first_year is not None
        sheet = read_rows(self.data, self.sex, self.ages)
        last_year = reference.first_year + reference.qx.shape[1] - 1
        year = sheet.numbers("year", low=reference.first_year, high=last_year, whole=True)
        age = sheet.ages()
        deaths, exposure = sheet.numbers("deaths", low=0), sheet.numbers("exposure", low=0)
        sheet.refuse((deaths > 0) & (exposure == 0), "exposure", "deaths need some exposure.")
        qx = reference.rate(age, year=year)
        sheet.refuse(
            ~(qx < 1), "age", "the table has no rate to compare with. Set the experience's ages."
        )
        if not deaths.any():
            raise InputError(f"{sheet.name} has no deaths, so nothing can be fitted to it.")
        age, deaths, exposure, qx = (v[exposure > 0] for v in (age, deaths, exposure, qx))
        force = -np.log1p(-qx)
        ratio = float(deaths.sum() / (exposure @ force))
        if self.method == "cox":
            relation = Relation(math.log(ratio))
            figures = {"a": ratio, "standard_error": ratio / math.sqrt(deaths.sum())}
        else:
            relation = Relation(*poisson.fit_brass(deaths, exposure, force))
            figures = attrs.asdict(relation)
        fitted = -exposure * np.log1p(-relation.apply(qx))
        figures |= {
            "actual_over_expected": ratio,
            "deviance": float(poisson.deviances(deaths, fitted).sum()),
        }
        warnings = sheet.warnings
        if deaths.sum() < _CREDIBLE_DEATHS:
            warnings += (
                f"{sheet.name} has only {deaths.sum():g} deaths, so the level of the fitted "
                f"table is uncertain by about {1 / math.sqrt(deaths.sum()):.0%}.",
            )
        columns = {"exposure": exposure, "deaths": deaths, "reference": exposure * force}
        table = pd.DataFrame({"age": age.astype(np.int64), **columns, "fitted": fitted})
        return relation, Findings(
            figures={"experience": figures},
            tables={"experience": table.groupby("age", as_index=False).sum()},
            warnings=warnings,
        )
