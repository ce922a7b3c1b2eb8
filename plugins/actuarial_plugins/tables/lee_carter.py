"""A cohort table from the Poisson Lee-Carter model of Brouhns, Denuit and Vermunt (2002)."""

import math
from typing import TYPE_CHECKING, Literal

import attrs
import numpy as np
import pandas as pd
from attrs.converters import optional

from actuarial import (
    Findings,
    FloatArray,
    InputError,
    LifeTable,
    Source,
    TableModel,
    as_source,
    within,
)
from actuarial_plugins.tables.closure import close
from actuarial_plugins.tables.counts import SEXES, Counts, Sex, check_span, read_counts
from actuarial_plugins.tables.experience import Experience, Relation
from actuarial_plugins.tables.forecast import RandomWalk, bands, period_index

if TYPE_CHECKING:
    from actuarial_plugins.tables.poisson import LeeCarterFit

_OLD = 75  # the closure is fitted from this age
_SHOWN_AGE = 65


@attrs.frozen(kw_only=True)
class LeeCarter(TableModel):
    """Poisson Lee-Carter, forecast with drift and closed at age 125.

    Attributes
    ----------
    data : Source
        Columns ``age``, ``year``, ``deaths`` and central ``exposure``.
    deaths, exposures : Source
        In place of `data`, the Human Mortality Database's two 1x1 files.
    sex : str, optional
        Which column of those files, or which rows of `data`.
    ages, years : pair of int, optional
        The first and the last to fit. By default every year, and ages up to 100.
    forecast : int
        Years to forecast. After them the rates stand still.
    jump_off : str
        Whether the forecast starts from the last year's fitted or observed rates.
    close : bool
        Whether to close the table by Denuit-Goderniaux.
    close_fit_from, close_from : int, optional
        The first age that the closure is fitted on (75), and the first whose rate it gives (the
        one after `ages`).
    experience : Experience, optional
        A portfolio's deaths, to fit the table to by Cox or Brass.
    stochastic : bool
        Whether each path of the scenarios draws its own period index, from the valuation date.
    simulations, seed, band
        How the bands are simulated, and the probability within them.
    """

    data: Source | None = attrs.field(default=None, converter=optional(as_source))
    deaths: Source | None = attrs.field(default=None, converter=optional(as_source))
    exposures: Source | None = attrs.field(default=None, converter=optional(as_source))
    sex: Sex | None = None
    ages: tuple[int, ...] | None = attrs.field(default=None, validator=[check_span, within(0, 124)])
    years: tuple[int, ...] | None = attrs.field(default=None, validator=check_span)
    forecast: int = attrs.field(default=150, validator=within(1, 300))
    jump_off: Literal["fitted", "observed"] = "fitted"
    close: bool = True
    close_fit_from: int | None = None
    close_from: int | None = None
    experience: Experience | None = None
    stochastic: bool = False
    simulations: int = attrs.field(default=1000, validator=within(100, 100_000))
    seed: int = attrs.field(default=1, validator=within(0))
    band: float = attrs.field(default=0.95, validator=within(0.5, 0.999))

    def __attrs_post_init__(self) -> None:
        given = [file is not None for file in (self.data, self.deaths, self.exposures)]
        if given not in ([True, False, False], [False, True, True]):
            raise InputError("give either data, or both deaths and exposures.")
        for key, choices in (("sex", SEXES), ("jump_off", ("fitted", "observed"))):
            if (value := getattr(self, key)) not in (*choices, None):
                raise InputError(f'{key} must be {" or ".join(choices)}, not "{value}".')

    def build(self) -> tuple[LifeTable, Findings]:
        from actuarial_plugins.tables.poisson import fit_lee_carter

        source = self.data or self.deaths
        assert source is not None
        counts = read_counts(source, self.exposures, self.sex, self.ages, self.years)
        first_age, last_age = int(counts.ages[0]), int(counts.ages[-1])
        closure = self._closure_ages(first_age, last_age)
        fit = fit_lee_carter(counts.deaths, counts.exposure)
        walk = RandomWalk.fit(counts.years, fit.k)
        onward, findings = self._jump_off(fit, counts)
        findings = _describe(fit, counts, walk) | findings | self._cautions(fit, counts)

        def closed(force: FloatArray) -> FloatArray:
            qx = -np.expm1(-force)
            return close(qx, first_age, *closure) if self.close else qx

        past = np.interp(np.arange(counts.years[0], walk.year + 1), counts.years, fit.k)
        table = LifeTable(
            qx=closed(np.hstack([fit.force(past), onward.force(walk.central(self.forecast))])),
            first_age=first_age,
            first_year=int(counts.years[0]),
            name="Lee-Carter table",
            source=f"Poisson Lee-Carter on {source.name}, ages {first_age}-{last_age}, "
            f"{counts.years[0]:g}-{walk.year}",
        )
        relation: Relation | None = None
        if self.experience is not None:
            relation, fitted = self.experience.fit(table)
            table, findings = attrs.evolve(table, qx=relation.apply(table.qx)), findings | fitted

        def rates(k: FloatArray) -> FloatArray:
            qx = closed(onward.force(k))
            return qx if relation is None else relation.apply(qx)

        if self.stochastic:
            table = attrs.evolve(table, period_index=period_index(walk, rates))
        age = min(max(_SHOWN_AGE, first_age), last_age)
        simulated = walk.simulate(self.forecast, self.simulations, self.seed)
        return table, findings | bands(walk, simulated, rates, age - first_age, age, self.band)

    def _closure_ages(self, first: int, last: int) -> tuple[int, int]:
        fit_from, close_from = self.close_fit_from, self.close_from
        if fit_from is None:
            fit_from = max(min(_OLD, last - 5), first)
        if close_from is None:
            close_from = last + 1
        if not (first <= fit_from <= last and first <= close_from <= last + 1):
            raise InputError(
                f"close_fit_from and close_from must be among the fitted ages, {first} to {last}."
            )
        return fit_from, close_from

    def _jump_off(self, fit: "LeeCarterFit", counts: Counts) -> tuple["LeeCarterFit", Findings]:
        """The model to forecast with."""
        if self.jump_off == "fitted":
            return fit, Findings()
        deaths, exposure = counts.deaths[:, -1], counts.exposure[:, -1]
        seen, a = deaths > 0, fit.a.copy()
        a[seen] = np.log(deaths[seen] / exposure[seen]) - fit.b[seen] * fit.k[-1]
        warning = (
            f"No deaths were observed in {counts.years[-1]:g} at {_listed(counts.ages[~seen])}, "
            "so there the forecast starts from the fitted rate."
        )
        return attrs.evolve(fit, a=a), Findings(warnings=() if seen.all() else (warning,))

    def _cautions(self, fit: "LeeCarterFit", counts: Counts) -> Findings:
        warnings, last = list(counts.warnings), counts.ages[-1]
        if not self.close:
            warnings.append(f"The table is not closed: nobody survives age {last + 1:g}.")
        elif last < _OLD + 5:
            warnings.append(f"The data end at age {last:g}, too young for a reliable closure.")
        if (rising := fit.b * (fit.k[-1] - fit.k[0]) > 0).any():
            warnings.append(f"The forecast has mortality rising at {_listed(counts.ages[rising])}.")
        if (gaps := np.flatnonzero(np.diff(counts.years) > 1)).size:
            warnings.append(
                f"There are no data for {counts.years[gaps[0]] + 1:g}. The period index is "
                "interpolated over every such year."
            )
        return Findings(warnings=tuple(warnings))


def _listed(ages: FloatArray) -> str:
    more = f" and {len(ages) - 5} more" if len(ages) > 5 else ""
    return f"age{'s' * (len(ages) > 1)} {', '.join(f'{age:g}' for age in ages[:5])}{more}"


def _describe(fit: "LeeCarterFit", counts: Counts, walk: RandomWalk) -> Findings:
    from actuarial_plugins.tables.poisson import deviances, log_likelihood

    known, expected = counts.exposure > 0, counts.exposure * fit.force(fit.k)
    cells, parameters = int(known.sum()), 2 * len(fit.a) + len(fit.k) - 2
    likelihood, shares = log_likelihood(counts.deaths, expected), deviances(counts.deaths, expected)
    ages, years = counts.ages.astype(np.int64), counts.years.astype(np.int64)
    rows, columns = np.nonzero(known)
    residuals = np.sign(counts.deaths - expected) * np.sqrt(np.maximum(shares, 0))
    by_cell = {"deaths": counts.deaths, "fitted": expected, "deviance_residual": residuals}
    return Findings(
        figures={
            "log_likelihood": likelihood,
            "deviance": float(shares.sum()),
            "cells": cells,
            "parameters": parameters,
            "aic": 2 * parameters - 2 * likelihood,
            "bic": math.log(cells) * parameters - 2 * likelihood,
            "drift": walk.drift,
            "volatility": walk.volatility,
        },
        tables={
            "age_effects": pd.DataFrame({"age": ages, "a": fit.a, "b": fit.b}),
            "period_index": pd.DataFrame({"year": years, "k": fit.k}),
            "residuals": pd.DataFrame(
                {"age": ages[rows], "year": years[columns]}
                | {name: values[known] for name, values in by_cell.items()}
            ),
        },
    )
