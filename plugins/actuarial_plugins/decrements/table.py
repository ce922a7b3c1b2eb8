"""Mortality from life tables, with the usual adjustments."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

import attrs
import numpy as np
from attrs.converters import optional

from actuarial import (
    MAX_AGE,
    AssumptionTable,
    DecrementModel,
    InputError,
    LifeTable,
    LookedUp,
    Lookup,
    Policies,
    State,
    Time,
    Value,
    derived,
    read_improvement_scale,
    read_life_table,
    scaled_rate,
    within,
)
from actuarial_plugins.decrements.classes import (
    AGES,
    Basis,
    ByClass,
    Tree,
    bases_in,
    class_tree,
    classes_of,
)
from actuarial_plugins.decrements.table_use import TableUse

_RATING = "risk_multiplier"
_FACTORS, _SHIFTS, _FALLS = (0, 20), (-50, 50), (-0.2, 0.2)


def _tables(table: Any) -> Any:
    if isinstance(table, Mapping):
        return {str(name): _tables(one) for name, one in table.items()}
    return table if isinstance(table, LifeTable) else read_life_table(table)


def _columns(by: str | Sequence[str] | None) -> str | tuple[str, ...] | None:
    return tuple(by) if isinstance(by, list | tuple) else by  # type: ignore[return-value]


def _improvements(given: Any) -> Any:
    """With published scales read, and with whole numbers as the keys of rates by age."""
    if isinstance(given, str):
        return read_improvement_scale(given)
    if not isinstance(given, Mapping):
        return given
    items = {key: _improvements(item) for key, item in given.items()}
    numbers = not any(isinstance(item, Mapping | AssumptionTable) for item in items.values())
    if not (numbers and all(str(key).removesuffix(".0").isdecimal() for key in items)):
        return {str(key): item for key, item in items.items()}
    by_age = {int(float(key)): item for key, item in items.items()}
    if len(by_age) < len(items):
        raise InputError("improvement: two of its keys are the same number.")
    return by_age


@attrs.frozen(eq=False)
class _Adjustment:
    """What a look-up gives the policies in `rows`, or if that is None gives all of them."""

    values: LookedUp
    rows: Value


def _adjusted(parts: Sequence[_Adjustment], years: Value, otherwise: Value) -> Value:
    """The looked-up value so many years after issue, for the classes that have a look-up."""
    for part in parts:
        value = part.values.after(years)
        otherwise = value if part.rows is None else np.where(part.rows, value, otherwise)
    return otherwise


@attrs.frozen(kw_only=True)
class Table(DecrementModel):
    """Rates from an ultimate, select or two-dimensional table.

    With `by`, each class of policies has its own table.

    Attributes
    ----------
    table
        A published table such as ``"soa:34068"``, a file, or a name under ``[tables]``.
    then : LifeTable
        Gives the rates past the last age of `table`.
    by : str or list of str
        The column that holds each policy's class. `table`, `then`, `factor`, `age_shift` and
        `improvement` may each map its values. With several columns the mappings nest in that
        order, and each may stop at any level.
    factor : float or AssumptionTable
        Multiplies the rate.
    multiplier : str
        A column that multiplies the rate during the first `multiplier_years` policy years.
        The default, ``risk_multiplier``, is a medical rating and acts on mortality alone.
    multiplier_years : float
        For how many policy years `multiplier` acts. By default it acts throughout.
    age_shift : int or AssumptionTable
        Years added to the age at which `table` and `then` are read.
    improvement : float, mapping, str or AssumptionTable
        The yearly fall in rates since `base_year`; or by age, linear between the ages given; or
        a published scale, such as "soa:3610". It is read at the true age.
    base_year : int
        The calendar year of the table's rates, from which `improvement` is counted.
    trend : str
        A series, whose level at the start of each step multiplies the rate as `factor` does.
    """

    table: ByClass[LifeTable] = attrs.field(converter=_tables)
    then: ByClass[LifeTable] | None = attrs.field(default=None, converter=optional(_tables))
    by: str | tuple[str, ...] | None = attrs.field(default=None, converter=_columns)
    factor: ByClass[float | AssumptionTable] = attrs.field(default=1.0, validator=within(*_FACTORS))
    multiplier: str = _RATING
    multiplier_years: float | None = attrs.field(default=None, validator=within(0))
    age_shift: ByClass[int | AssumptionTable] = attrs.field(default=0, validator=within(*_SHIFTS))
    improvement: ByClass[float | str | AssumptionTable] = attrs.field(
        default=0.0, converter=_improvements, validator=within(*_FALLS)
    )
    base_year: int | None = attrs.field(default=None, validator=within(1800, 2300))
    trend: str | None = None

    rates: Lookup = derived()
    factors: Value = derived()
    classes: Value = derived()
    multipliers: Value = derived()
    improved: Lookup | None = derived()
    table_year: Value = derived()
    year_moves: Value = derived()
    is_mortality: bool | None = derived()
    years_improved: Value = derived()
    last_ages: Value = derived()
    exposures: Mapping[str, Lookup] = derived()
    looked_up_factors: Sequence[_Adjustment] = derived()
    looked_up_shifts: Sequence[_Adjustment] = derived()
    looked_up_improvements: Sequence[_Adjustment] = derived()

    def __attrs_post_init__(self) -> None:
        falls = [basis.improvement for basis in self._bases]
        if self.base_year is None and any(isinstance(x, AssumptionTable) or any(x) for x in falls):
            raise InputError(
                "improvement needs base_year, the year that the table's rates are for."
            )

    @property
    def _by(self) -> tuple[str, ...]:
        return (self.by,) if isinstance(self.by, str) else self.by or ()

    @property
    def _tree(self) -> Tree:
        return class_tree(self._by, {key: getattr(self, key) for key in attrs.fields_dict(Basis)})

    @property
    def _bases(self) -> list[Basis]:
        return list(bases_in(self._tree))

    @property
    def _life_tables(self) -> list[LifeTable]:
        return [table for basis in self._bases for table in basis.tables]

    def prepare(self, policies: Policies) -> Self:
        sheet, bases, tables = policies.sheet, self._bases, self._life_tables
        classes = classes_of(sheet, self._by, self._tree)
        years = _calendar_years(tables)
        durations = np.arange(max(map(_years_that_differ, tables)) + 1)
        grid = np.ix_(AGES, durations, years)
        shape = [axis.size for axis in grid]
        factors = [1.0 if isinstance(b.factor, AssumptionTable) else float(b.factor) for b in bases]
        last_ages = [basis.tables[-1].last_age + 1 - basis.fixed_shift for basis in bases]
        prepared = self.replace(
            rates=Lookup([np.broadcast_to(basis.rates(*grid), shape) for basis in bases]),
            classes=classes,
            factors=_by_policy(factors, classes),
            last_ages=_by_policy(last_ages, classes),
            exposures=_exposures(bases),
            table_year=0,
            is_mortality=True,
        )._with_lookups(policies, bases)
        born = np.array([basis.by_birth_year for basis in bases])
        if len(years) > 1 or born.any():
            # Only calendar years need `issue_year`, and with it a valuation date.
            year = _birth_years(policies) if born.any() else policies.issue_year
            if born.any() and not born.all():
                year = np.where(born[classes], year, policies.issue_year)
            moves = _by_policy(1.0 - born, classes)
            prepared = prepared.replace(table_year=year - years[0], year_moves=moves)
        if self.multiplier and sheet.filled(self.multiplier).any():
            multipliers = sheet.numbers(self.multiplier, default=1.0, low=0, high=50)
            prepared = prepared.replace(multipliers=multipliers)
        nil = (0.0,) * len(AGES)
        falls = np.array([b.improvement if type(b.improvement) is tuple else nil for b in bases])
        if falls.any():
            prepared = prepared.replace(
                improved=Lookup(1 - (falls[0] if (falls == falls[0]).all() else falls)),
                years_improved=policies.issue_year - self.base_year,  # type: ignore[operator]
            )
        if prepared._may_lack_rates(policies):
            prepared._refuse_uncovered(policies, policies.policy_year)
        return prepared

    def _with_lookups(self, policies: Policies, bases: Sequence[Basis]) -> Self:
        def each(
            key: str, limits: tuple[float, float], read: Callable[..., LookedUp], **options: Any
        ) -> tuple[_Adjustment, ...]:
            given, parts = [getattr(basis, key) for basis in bases], []
            for table in {id(x): x for x in given if isinstance(x, AssumptionTable)}.values():
                readers = np.array([other is table for other in given])
                rows = readers[self.classes]
                values = read(
                    table, policies, low=limits[0], high=limits[1], needed=rows, **options
                )
                parts.append(_Adjustment(values, None if readers.all() else rows))
            return tuple(parts)

        shifts = each("age_shift", _SHIFTS, AssumptionTable.by_year, whole=True)
        last_ages = self.last_ages
        for shift in shifts:
            least = shift.values.lowest
            last_ages = last_ages - (least if shift.rows is None else least * shift.rows)
        return self.replace(
            looked_up_factors=each("factor", _FACTORS, AssumptionTable.by_year),
            looked_up_shifts=shifts,
            looked_up_improvements=each(
                "improvement", _FALLS, AssumptionTable.compounded, base_year=self.base_year
            ),
            last_ages=last_ages,
        )

    def used_for(self, transition: str) -> Self:
        if self.rates is None:
            return self
        if transition != "death":
            rated = self.multiplier != _RATING or transition == "critical_illness"
            kept = self.multipliers if rated else None
            return self.replace(multipliers=kept, is_mortality=False)
        for table in self._life_tables:
            if table.lapses:
                raise InputError(f"{table.name} holds lapse rates, not rates of death.")
        return self

    def warnings(self, policies: Policies) -> Sequence[str]:
        if self.rates is None:  # as given in the run file, beside its prepared copy
            return ()
        last_year = np.ceil(policies.term - 1e-9) - 1
        if self._may_lack_rates(policies):
            for years in range(1, int((last_year - policies.policy_year).max()) + 1):
                self._refuse_uncovered(
                    policies, np.minimum(policies.policy_year + years, last_year)
                )
        age, final_age = (
            self._table_age(policies, years) for years in (policies.policy_year, last_year)
        )
        messages = []
        for position, basis in enumerate(self._bases):
            rows = np.broadcast_to(self.classes == position, len(policies))
            for table in basis.tables if rows.any() else ():
                messages += TableUse(
                    table=table,
                    sheet=policies.sheet,
                    rows=rows,
                    age=age,
                    final_age=final_age,
                    birth_year=self._years_of_birth(table),
                    is_mortality=bool(self.is_mortality),
                    is_continued=table is not basis.tables[-1],
                ).warnings()
        return messages

    def _years_of_birth(self, table: LifeTable) -> Value:
        if not table.by_birth_year:
            return None
        return self.table_year + _calendar_years(self._life_tables)[0]

    def _table_age(self, policies: Policies, policy_year: Value) -> Value:
        """The age at which each policy's table is read in that year."""
        classes = np.asarray(self.classes, dtype=np.intp)
        fixed = np.array([basis.fixed_shift for basis in self._bases])[classes]
        shift = _adjusted(self.looked_up_shifts, policy_year, fixed)
        return policies.issue_age + policy_year + shift

    def _may_lack_rates(self, policies: Policies) -> bool:
        least = min((shift.values.lowest.min() for shift in self.looked_up_shifts), default=0)
        youngest = int(policies.age.min() + min(least, 0))
        return youngest < 0 or bool(np.isnan(self.rates.values[:, youngest:]).any())

    def _refuse_uncovered(self, policies: Policies, policy_year: Value) -> None:
        """Refuse the policies that have no rate in `policy_year`."""

        def why(i: int) -> str:
            basis = self._bases[int(np.broadcast_to(self.classes, len(policies))[i])]
            age = self._table_age(policies, policy_year)[i]
            table = basis.tables[0 if age <= basis.table.last_age else -1]
            fix = "Correct the age, or use a table that covers it."
            if table.select.size and policy_year[i] < table.select.shape[1]:
                issue_age = age - policy_year[i]
                return f"{table.name} has no select rate for issue age {issue_age:g}. {fix}"
            if age < table.first_age:
                start = f"which starts at {table.first_age}"
                return f"age {age:g} is before {table.name}, {start}. {fix}"
            when = ""
            if table.by_birth_year:
                when = f" and year of birth {self._years_of_birth(table)[i]:g}"
            elif table.first_year is not None:
                year = policies.issue_year[i] + policy_year[i]
                last = table.first_year + table.qx.shape[1] - 1
                when = f" in {np.clip(year, table.first_year, last):g}"
            return (
                f"{table.name} has no rate for age {age:g}{when}, which this policy "
                "reaches. Fill in the missing rate, or use a table that has it."
            )

        rates = self._read(policies.issue_age + policy_year, policy_year)
        policies.sheet.refuse(np.isnan(rates), "age", why)

    def _position(self, age: Value, policy_year: Value) -> Value:
        """Where `age` is among the prepared rates, which have any fixed shift built in."""
        if self.looked_up_shifts:
            age = age + _adjusted(self.looked_up_shifts, policy_year, 0)
        return np.minimum(age, MAX_AGE)

    def _read(self, age: Value, policy_year: Value) -> Value:
        _, _, durations, years = self.rates.values.shape
        year = self.table_year
        if years > 1:  # a calendar year moves on with the policy, and a year of birth does not
            year = year + policy_year * self.year_moves
        return self.rates[
            self.classes,
            self._position(age, policy_year),
            np.minimum(policy_year, durations - 1) if durations > 1 else 0,
            np.clip(year, 0, years - 1) if years > 1 else 0,
        ]

    def rate(self, time: Time, state: State) -> Value:
        factor = _adjusted(self.looked_up_factors, time.policy_year, self.factors)
        if self.multipliers is not None:
            rated = self.multiplier_years is None or time.policy_year < self.multiplier_years
            factor = factor * np.where(rated, self.multipliers, 1)
        if self.improved is not None:
            age = np.minimum(time.age, MAX_AGE)
            yearly = self.improved[age if self.improved.values.ndim == 1 else (self.classes, age)]
            factor = factor * yearly ** (self.years_improved + time.policy_year)
        if self.looked_up_improvements:
            factor = factor * _adjusted(self.looked_up_improvements, time.policy_year, 1)
        if self.trend is not None:
            factor = factor * time.market.level(self.trend)
        rate = self._read(time.age, time.policy_year)
        for series, exposures in self.exposures.items():
            exposure = exposures[self.classes, self._position(time.age, time.policy_year)]
            rate = 1 - (1 - rate) ** (time.market.level(series) ** exposure)
        return scaled_rate(rate, factor)

    def final_age(self) -> Value:
        return self.last_ages


def _by_policy(by_class: Value, classes: Value) -> Value:
    """One number if all classes have the same."""
    values = np.array(by_class)
    return values[0] if np.ptp(values) == 0 else values[classes]


def _exposures(bases: Sequence[Basis]) -> dict[str, Lookup]:
    """For the period index of each stochastic table, how much each class and age feels it."""
    exposures: dict[str, Any] = {}
    for position, basis in enumerate(bases):
        ages = AGES + basis.fixed_shift
        continued = (ages > basis.table.last_age) & (basis.then is not None)
        for table, read in zip(basis.tables, (~continued, continued), strict=False):
            if index := table.period_index:
                by_class = exposures.setdefault(index.name, np.zeros((len(bases), len(AGES))))
                by_class[position, read] = index.exposure.take(
                    ages[read] - table.first_age, mode="clip"
                )
    return {name: Lookup(by_class) for name, by_class in exposures.items()}


def _years_that_differ(table: LifeTable) -> int:
    """The policy years before the one whose rates hold for all later years."""
    return len(table.qx) - 1 if table.by_policy_year else int(table.select.shape[1])


def _birth_years(policies: Policies) -> Value:
    """From ``birth_date`` or ``birth_year``, or else the year of issue less the age at issue."""
    sheet = policies.sheet
    years = sheet.numbers("birth_year", default=np.nan, low=1600, high=2500, whole=True)
    if sheet.filled("birth_date").any():
        born = sheet.dates("birth_date", required=False)
        dated = born.astype("datetime64[Y]").astype(np.float64) + 1970
        years = np.where(np.isnat(born), years, dated)
    if np.isnan(years).any():
        years = np.where(np.isnan(years), policies.issue_year - policies.issue_age, years)
    return years


def _calendar_years(tables: list[LifeTable]) -> Any:
    spans = [
        (t.first_year, t.first_year + t.qx.shape[1]) for t in tables if t.first_year is not None
    ]
    return np.arange(min(s for s, _ in spans), max(e for _, e in spans)) if spans else np.zeros(1)
