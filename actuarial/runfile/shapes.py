"""Whether a run file's value has the shape that its key needs, and how to say that it has not."""

import datetime
import json
import re
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import attrs

from actuarial.errors import suggest
from actuarial.model.arguments import fits, is_ours, wanted
from actuarial.model.fields import is_key
from actuarial.model.life_table import LifeTable
from actuarial.sheets import Source

_REFUSED = {"matching": "the matching adjustment is", "transitional": "transitional measures are"}
# The key that a bare value most likely stands for, by class and by whether it is text.
_MAIN_KEYS = {
    ("Product", True): "type",
    ("DecrementModel", True): "table",
    ("RateModel", True): "model",
    ("IndexModel", True): "model",
    ("Curve", True): "file",
    ("Curve", False): "flat",
    ("Expenses", False): "per_policy",
    ("Pricing", False): "interest",
}
_TOP_LEVEL = ("valuation_date", "step", "horizon", "currency")
_FILES = (Path, Source, LifeTable)
# What TOML makes of a backslash and the letter after it.
_ESCAPES = {"\b": "/b", "\t": "/t", "\n": "/n", "\f": "/f", "\r": "/r"}


def keys_of(kind: type[Any]) -> "dict[str, attrs.Attribute[Any]]":
    """The fields that a run file may set, by their keys. A key need not be its field's name."""
    return {f.metadata.get("key", f.name): f for f in attrs.fields(kind) if is_key(f)}


def stands_for(kind: Any, value: Any) -> bool:
    """Whether a run file's `value` can be made into `kind`: as it is, or in a file's own form."""
    if kind in (int, float):
        return fits(float, value) and abs(value) < 1e300 and (kind is float or value % 1 == 0)
    if kind is datetime.date:
        try:
            return bool(datetime.datetime.fromisoformat(str(value))) and not fits(float, value)
        except ValueError:
            return False
    if kind in _FILES and isinstance(value, dict):
        return kind is Source or (kind is LifeTable and "file" in value)
    if kind in _FILES:
        return isinstance(value, str) and bool(value) and min(value) >= " "
    if kind in (bool, str) or typing.get_origin(kind):
        return fits(kind, value, otherwise=False)
    return isinstance(value, dict) and is_ours(kind)


def is_lookup(value: Any) -> bool:
    """Whether a run file's value names a file of assumptions, and not a model that reads one."""
    return isinstance(value, dict) and "file" in value and not value.keys() & {"model", "table"}


def mismatch(kinds: list[Any], value: Any, may_be_a_lookup: bool = False) -> str:
    shapes: dict[Any, str] = {dict: "a table", list: "a list"}
    shown = shapes.get(type(value)) or repr(value)[:60].replace("'", '"')
    if typing.get_origin(kinds[0]) is Literal:
        options = [str(option) for option in typing.get_args(kinds[0])]
        return f"cannot be {shown}. {suggest(str(value), options)}"
    needed = dict.fromkeys(wanted(kind, in_a_file=True) for kind in kinds)
    fix = _fix(kinds, value)
    if may_be_a_lookup and not fix:
        fix = ' For a look-up, write { file = "...", value = "..." }.'
    return f"must be {' or '.join(needed)}, not {shown}.{fix}"


def _fix(kinds: list[Any], value: Any) -> str:
    if isinstance(value, str) and _ESCAPES.keys() & set(value) and set(kinds) & set(_FILES):
        path = value.translate(str.maketrans({**_ESCAPES, "\\": "/"}))
        return f' In TOML a backslash stands for a special character. Write "{path[:200]}".'
    quoted_number = isinstance(value, str) and re.match(r"[-+.]?\d", value)
    key = _MAIN_KEYS.get((getattr(kinds[0], "__name__", ""), isinstance(value, str)))
    if key and not isinstance(value, dict | list | bool) and not quoted_number:
        return f" Write {{ {key} = {json.dumps(value, default=str)[:60]} }}."
    if isinstance(value, str) and typing.get_origin(kinds[0]) is tuple:
        return f" Write [{json.dumps(value)[:60]}]." * (typing.get_args(kinds[0])[0] is str)
    if isinstance(value, dict) and typing.get_origin(kinds[0]) is tuple:
        sections = attrs.has(typing.get_args(kinds[0])[0])
        return " Head each with double brackets, as in [[portfolio]]." if sections else ""
    if quoted_number and {int, float} & set(kinds):
        return " Write it without quotes." + " Rates are decimals: 3% is 0.03." * ("%" in value)
    return ""


def unknown(key: str, known: Mapping[str, Any]) -> str:
    for word, what in _REFUSED.items():
        if word in key.lower():
            return (
                f'{what} not supported. Remove "{key}", and the figures will be worked out '
                "without it."
            )
    if key in _TOP_LEVEL:
        return f'unknown key "{key}". It goes at the top of the file, above the first [section].'
    return f'unknown key "{key}". {suggest(key, known)}'
