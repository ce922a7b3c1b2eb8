"""Sorting policies into the classes, such as male smokers, that each have a mortality basis."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import attrs
import numpy as np

from actuarial import MAX_AGE, AssumptionTable, InputError, LifeTable, Sheet, Value

T = TypeVar("T")
# Spelt out level by level, since a run file is read by these types.
_By1: TypeAlias = T | Mapping[str, T]
_By2: TypeAlias = T | Mapping[str, _By1[T]]
_By3: TypeAlias = T | Mapping[str, _By2[T]]
_By4: TypeAlias = T | Mapping[str, _By3[T]]
_By5: TypeAlias = T | Mapping[str, _By4[T]]
ByClass: TypeAlias = T | Mapping[str, _By5[T]]
"""One value, or one for each class of a column, which may in turn go by the next column."""

AGES = np.arange(MAX_AGE + 1)
_NEEDS_BOTH = (
    "tables by class need both the column and a table for each of its values: "
    'by = "sex", table = { M = "soa:34068", F = "soa:34067" }. '
    'For classes within classes, list the columns in order, as in by = ["sex", "smoker"].'
)


@attrs.frozen(kw_only=True, eq=False)
class Basis:
    """What holds for one class. `improvement` is a look-up, or the yearly fall at each age."""

    table: LifeTable
    then: LifeTable | None
    factor: float | AssumptionTable
    age_shift: int | AssumptionTable
    improvement: tuple[float, ...] | AssumptionTable

    def __attrs_post_init__(self) -> None:
        table, then = self.table, self.then
        if then is None:
            return
        if then.by_policy_year or then.last_age <= table.last_age:
            raise InputError(
                f"the table given as then must go on by age past {table.last_age}, the last age "
                f"of {table.name}, and {then.name} does not."
            )
        if then.first_age > table.last_age + 1:
            raise InputError(
                f"{table.name} ends at age {table.last_age}, and {then.name} starts only at "
                f"{then.first_age}. For then, give a table that leaves no gap."
            )
        if len({one.by_birth_year for one in self.tables if one.first_year is not None}) > 1:
            raise InputError(
                "one of table and then goes by year of birth, and the other by calendar year. "
                "Give two tables that go by the same kind of year."
            )

    @property
    def tables(self) -> list[LifeTable]:
        return [self.table] if self.then is None else [self.table, self.then]

    @property
    def by_birth_year(self) -> bool:
        return any(table.by_birth_year for table in self.tables)

    @property
    def fixed_shift(self) -> int:
        return 0 if isinstance(self.age_shift, AssumptionTable) else self.age_shift

    def rates(self, age: Value, duration: Value, year: Value) -> Value:
        """`year` is of birth, if the tables go by that."""
        age = age + self.fixed_shift
        year = year + age if self.by_birth_year else year
        rates = self.table.rate(age, duration, year)
        if self.then is None:
            return rates
        return np.where(age > self.table.last_age, self.then.rate(age, duration, year), rates)


Tree: TypeAlias = "Basis | dict[str, Tree]"


def class_tree(by: Sequence[str], settings: Mapping[str, Any]) -> Tree:
    """The bases, nested in the order of `by`. `settings` holds the fields of a `Basis`."""
    others = [value for name, value in settings.items() if name != "improvement"]
    names = [{n for value in others for n in _names(value, depth)} for depth in range(len(by))]
    tree = _split(by, {**settings, "improvement": _falls(settings["improvement"], names)})
    if by and isinstance(tree, Basis):
        raise InputError(_NEEDS_BOTH)
    return tree


def _names(value: Any, depth: int) -> list[str]:
    if not isinstance(value, Mapping):
        return []
    inner = (name for item in value.values() for name in _names(item, depth - 1))
    return list(inner if depth else map(str, value))


def _falls(improvement: Any, names: Sequence[set[str]]) -> Any:
    """Whole numbers as keys are ages, unless they can only be the `names` of classes."""
    if isinstance(improvement, AssumptionTable):
        return improvement
    if not isinstance(improvement, Mapping):
        return (float(improvement),) * len(AGES)
    if not improvement:
        return _falls(0.0, names)
    classes = names and (not names[0] or {*map(str, improvement)} <= names[0])
    if classes or not all(isinstance(key, int) for key in improvement):
        if not names:
            raise InputError(
                "the keys of improvement must be whole ages, each with a number, or else the "
                "classes of a column that by names."
            )
        return {name: _falls(item, names[1:]) for name, item in improvement.items()}
    ages = sorted(improvement)
    return tuple(np.interp(AGES, ages, [improvement[age] for age in ages]).tolist())


def _split(by: Sequence[str], settings: Mapping[str, Any]) -> Tree:
    mapped = {
        name: {str(key): item for key, item in value.items()}
        for name, value in settings.items()
        if isinstance(value, Mapping)
    }
    if not mapped:
        return Basis(**settings)
    if not by or not all(mapped.values()):
        raise InputError(_NEEDS_BOTH)
    first, *others = mapped
    for other in others:
        if mapped[other].keys() != mapped[first].keys():
            raise InputError(
                f"{first} and {other} must name the same classes of {by[0]}, not "
                f"{', '.join(mapped[first])} and {', '.join(mapped[other])}."
            )
    return {
        key: _split(by[1:], {**settings, **{name: values[key] for name, values in mapped.items()}})
        for key in mapped[first]
    }


def bases_in(tree: Tree) -> Iterator[Basis]:
    if isinstance(tree, Basis):
        yield tree
    else:
        for branch in tree.values():
            yield from bases_in(branch)


def classes_of(sheet: Sheet, by: Sequence[str], tree: Tree) -> Value:
    """Each policy's position among the bases. A column is read only where the tree goes by it."""
    if isinstance(tree, Basis):
        return 0
    choices = sheet.choices(by[0], tree)
    sizes = [len([*bases_in(branch)]) for branch in tree.values()]
    classes = (np.cumsum(sizes) - sizes)[choices]
    for position, branch in enumerate(tree.values()):
        if not isinstance(branch, Basis):
            rows = choices == position
            if rows.any():
                classes[rows] += classes_of(sheet.take(rows), by[1:], branch)
            else:
                sheet.filled(by[1])  # so that it does not count as unused
    return classes
