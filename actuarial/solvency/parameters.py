"""How a parameter of the rules is declared, checked and overridden."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any, TypeVar

import attrs

from actuarial.errors import InputError, located, suggest
from actuarial.model.correlation import correlation_matrix, split_pair
from actuarial.values import within

T = TypeVar("T")

# What a value was checked against. The first two count as confirmed.
LAW, TWO_IMPLEMENTATIONS, ONE_SOURCE, ASSUMED = (
    "law",
    "two implementations",
    "one source",
    "assumed",
)
CONFIRMED = (LAW, TWO_IMPLEMENTATIONS)


class Table(Mapping[Any, Any]):
    """A read-only mapping that, unlike a mapping proxy, can be sent to another process."""

    def __init__(self, entries: Mapping[Any, Any]) -> None:
        self._entries = dict(entries)

    def __getitem__(self, key: Any) -> Any:
        return self._entries[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __hash__(self) -> int:
        return hash(frozenset(self._entries.items()))

    def __repr__(self) -> str:
        return repr(self._entries)


def _frozen(value: Any) -> Any:
    if isinstance(value, Mapping):
        return Table({key: _frozen(entry) for key, entry in value.items()})
    return tuple(value) if isinstance(value, list) else value


def parameter(
    default: T,
    article: str,
    *,
    evidence: str = LAW,
    evidence_2027: str | None = None,
    low: float = 0.0,
    high: float = 1.0,
    choices: tuple[str, ...] = (),
) -> T:
    """A field of the rules: its value under the 2016 rules, its source and its range."""

    def check(rules: object, field: "attrs.Attribute[Any]", value: Any) -> None:
        if choices and value not in choices:
            raise InputError(f'{field.name} cannot be "{value}". {suggest(str(value), choices)}')
        if "correlations" in field.name:
            with located(field.name):
                correlation_matrix(value)
            return
        for entry in value.values() if isinstance(value, Mapping) else [value]:
            within(low, high)(rules, field, entry)

    metadata = {"article": article, "2016": evidence, "2027": evidence_2027 or evidence}
    declared: T = attrs.field(
        default=default, converter=_frozen, validator=check, metadata=metadata, repr=False
    )
    return declared


def replacement(name: str, current: Any, given: Any) -> Any:
    """`given`, from a run file, in the shape of the parameter's `current` value."""
    if isinstance(current, Mapping):
        if not isinstance(given, Mapping):
            raise InputError(f"{name} must be a table of the entries to change, not {given!r}.")
        example = next(iter(current.values()), 0.0)
        changed: dict[Any, Any] = {}
        for key, entry in given.items():
            value = replacement(f"{name}.{key}", example, entry)
            if changed.setdefault(_key(name, current, str(key)), value) != value:
                raise InputError(f'{name} gives "{key}" twice, with different values.')
        return {**current, **changed}
    if isinstance(current, tuple):
        if not isinstance(given, list | tuple) or len(given) != len(current):
            raise InputError(f"{name} must be a list of {len(current)} numbers, not {given!r}.")
        return tuple(replacement(name, 0.0, entry) for entry in given)
    if isinstance(current, str):
        return str(given)
    if isinstance(given, bool) or not isinstance(given, Real):
        raise InputError(f"{name} must be a number, not {given!r}.")
    if isinstance(given, int) and abs(given) > 1e300:
        raise InputError(f"{name} is far too large.")
    if isinstance(current, int) and not float(given).is_integer():
        raise InputError(f"{name} must be a whole number, not {given!r}.")
    return type(current)(given)


def _key(name: str, current: Mapping[Any, Any], key: str) -> int | str:
    if not any(isinstance(known, str) for known in current):
        if not key.isdecimal():
            raise InputError(f'{name} is keyed by whole numbers, not "{key}".')
        return int(key)
    if any("/" in known for known in current):
        with located(name):
            first, second = split_pair(key.upper() if name == "currency_pegs" else key)
        key = f"{second}/{first}" if f"{second}/{first}" in current else f"{first}/{second}"
    if key not in current and name != "currency_pegs":
        raise InputError(f'{name} has no entry "{key}". {suggest(key, current)}')
    return key
