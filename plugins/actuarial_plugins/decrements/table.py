"""Mortality from life tables, with the usual adjustments."""

from collections.abc import Mapping
from typing import Any, Self

import attrs
import numpy as np

from actuarial import (
    MAX_AGE,
    DecrementModel,
    InputError,
    LifeTable,
    Lookup,
    Policies,
    State,
    Time,
    Value,
    derived,
    read_life_table,
    scaled_rate,
    within,
)

_AGES = np.arange(MAX_AGE + 1)


def _tables(table: Any) -> LifeTable | Mapping[str, LifeTable]:
    if isinstance(table, Mapping):
        return {str(name): _tables(one) for name, one in table.items()}  # type: ignore[misc]
    return table if isinstance(table, LifeTable) else read_life_table(table)


@attrs.frozen(kw_only=True)
class Table(DecrementModel):
    """An ultimate, select, or age-by-calendar-year table; with `by`, one for each class.

    Attributes
    ----------
    by : str
        The column that holds each policy's class. `table`, `factor` and `age_shift` may each map
        its values.
    multiplier : str
        A column that multiplies the rate during the first `multiplier_years` policy years.
    age_shift : int
        Years added to the age at which the table is read.
    improvement : float or mapping
        The yearly fall in rates since `base_year`; or by age, linear between the ages given.
    """

    table: LifeTable | Mapping[str, LifeTable] = attrs.field(converter=_tables)
    by: str | None = None
    factor: float | Mapping[str, float] = attrs.field(default=1.0, validator=within(0, 20))
    multiplier: str = "risk_multiplier"
    multiplier_years: float | None = attrs.field(default=None, validator=within(0))
    age_shift: int | Mapping[str, int] = attrs.field(default=0, validator=within(-50, 50))
    improvement: float | Mapping[int, float] = attrs.field(default=0.0, validator=within(-0.2, 0.2))
    base_year: int | None = attrs.field(default=None, validator=within(1800, 2300))

    rates: Lookup = derived()
    factors: Value = derived()
    classes: Value = derived()
    multipliers: Value = derived()
    improved: Lookup | None = derived()
    table_year: Value = derived()
    years_improved: Value = derived()
    last_ages: Value = derived()

    def __attrs_post_init__(self) -> None:
        mapped = [v for v in (self.table, self.factor, self.age_shift) if isinstance(v, Mapping)]
        if bool(mapped) != (self.by is not None) or not all(mapped):
            raise InputError(
                "tables by class need both the column and a table for each of its values: by = "
                '"sex", table = { M = "soa:34068", F = "soa:34067" }.'
            )
        if any(values.keys() != mapped[0].keys() for values in mapped):
            raise InputError("table, factor and age_shift must name the same classes.")
        if self.improvement and self.base_year is None:
            raise InputError(
                "improvement needs base_year, the year that the table's rates are for."
            )

    def _by_class(self, value: Any) -> dict[str, Any]:
        mapped = (v for v in (self.table, self.factor, self.age_shift) if isinstance(v, Mapping))
        return {n: value[n] if isinstance(value, Mapping) else value for n in next(mapped, [""])}

    def prepare(self, policies: Policies) -> Self:
        sheet = policies.sheet
        tables: list[LifeTable] = list(self._by_class(self.table).values())
        shifts = np.array(list(self._by_class(self.age_shift).values()))
        factors = np.array(list(self._by_class(self.factor).values()), dtype=float)
        classes = sheet.choices(self.by, self._by_class(None)) if self.by else 0
        years = _calendar_years(tables)
        durations = np.arange(max(table.select.shape[1] for table in tables) + 1)
        grid = np.ix_(_AGES, durations, years)
        rates = [
            np.broadcast_to(table.rate(grid[0] + shift, *grid[1:]), [axis.size for axis in grid])
            for table, shift in zip(tables, shifts, strict=True)
        ]
        last_ages = np.array([table.last_age + 1 for table in tables]) - shifts
        prepared = self.replace(
            rates=Lookup(rates),
            classes=classes,
            factors=factors[0] if np.ptp(factors) == 0 else factors[classes],
            last_ages=last_ages[0] if np.ptp(last_ages) == 0 else last_ages[classes],
            table_year=policies.issue_year - years[0] if len(years) > 1 else 0,
        )
        if self.multiplier and sheet.filled(self.multiplier).any():
            multipliers = sheet.numbers(self.multiplier, default=1.0, low=0, high=50)
            prepared = prepared.replace(multipliers=multipliers)
        if self.improvement:
            prepared = prepared.replace(
                improved=Lookup(1 - _by_age(self.improvement)),
                years_improved=policies.issue_year - self.base_year,  # type: ignore[operator]
            )
        if np.isnan(prepared.rates.values[:, int(policies.age.min()) :]).any():
            prepared._refuse_uncovered(policies, tables)
        return prepared

    def _refuse_uncovered(self, policies: Policies, tables: list[LifeTable]) -> None:
        age = policies.age

        def why(i: int) -> str:
            table = tables[np.broadcast_to(self.classes, len(age))[i]]
            if table.select.size and policies.policy_year[i] < table.select.shape[1]:
                return f"{table.name} has no select rate for issue age {policies.issue_age[i]:g}."
            return f"age {age[i]:g} is before {table.name}, which starts at {table.first_age}."

        policies.sheet.refuse(
            np.isnan(self._read(age, policies.policy_year)),
            "age",
            lambda i: f"{why(i)} Correct the age, or use a table that covers it.",
        )

    def _read(self, age: Value, policy_year: Value) -> Value:
        _, _, durations, years = self.rates.values.shape
        return self.rates[
            self.classes,
            np.minimum(age, MAX_AGE),
            np.minimum(policy_year, durations - 1) if durations > 1 else 0,
            np.clip(self.table_year + policy_year, 0, years - 1) if years > 1 else 0,
        ]

    def rate(self, time: Time, state: State) -> Value:
        factor = self.factors
        if self.multipliers is not None:
            rated = self.multiplier_years is None or time.policy_year < self.multiplier_years
            factor = factor * np.where(rated, self.multipliers, 1)
        if self.improved is not None:
            yearly = self.improved[np.minimum(time.age, MAX_AGE)]
            factor = factor * yearly ** (self.years_improved + time.policy_year)
        return scaled_rate(self._read(time.age, time.policy_year), factor)

    def final_age(self) -> Value:
        return self.last_ages


def _calendar_years(tables: list[LifeTable]) -> Any:
    spans = [
        (t.first_year, t.first_year + t.qx.shape[1]) for t in tables if t.first_year is not None
    ]
    return np.arange(min(s for s, _ in spans), max(e for _, e in spans)) if spans else np.zeros(1)


def _by_age(improvement: float | Mapping[int, float]) -> Any:
    if not isinstance(improvement, Mapping):
        return np.full(len(_AGES), improvement)
    ages = sorted(improvement)
    return np.interp(_AGES, ages, [improvement[age] for age in ages])
