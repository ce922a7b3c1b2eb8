"""Whether a run file's value has the shape that its key needs, and how to say that it has not."""

import datetime
import json
import math
import re
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import attrs

from actuarial.errors import suggest
from actuarial.model.life_table import LifeTable
from actuarial.registry import KINDS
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
WANTED: dict[Any, str] = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    Path: "a file name",
    Source: "a file name",
    LifeTable: 'a file name, "soa:ID" or the name of a table',
    datetime.date: "a date such as 2024-12-31",
    tuple: "a list",
}


def fits(kind: Any, value: Any) -> bool:
    """Whether `value` has the right shape for `kind`."""
    origin = typing.get_origin(kind)
    number = isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300
    if origin is Literal:
        return isinstance(value, str | int) and str(value) in map(str, typing.get_args(kind))
    if origin is not None:
        return isinstance(value, dict if issubclass(origin, Mapping) else list)
    if kind in (int, float):
        return number and (kind is float or value == math.floor(value))
    if kind in (bool, str):
        return isinstance(value, kind)
    if kind is datetime.date:
        try:
            return bool(datetime.datetime.fromisoformat(str(value))) and not number
        except ValueError:
            return False
    if kind in (Path, Source, LifeTable):
        named = isinstance(value, dict) and (
            kind is Source or (kind is LifeTable and "file" in value)
        )
        return named or (isinstance(value, str) and bool(value) and "\0" not in value)
    return isinstance(value, dict) and (attrs.has(kind) or kind.__name__ in KINDS)


def mismatch(kinds: list[Any], value: Any) -> str:
    shapes: dict[Any, str] = {dict: "a table", list: "a list"}
    shown = shapes.get(type(value)) or repr(value)[:60].replace("'", '"')
    if typing.get_origin(kinds[0]) is Literal:
        options = [str(option) for option in typing.get_args(kinds[0])]
        return f"cannot be {shown}. {suggest(str(value), options)}"
    wanted = (WANTED.get(typing.get_origin(kind) or kind, "a table of keys") for kind in kinds)
    return f"must be {' or '.join(dict.fromkeys(wanted))}, not {shown}.{_fix(kinds, value)}"


def _fix(kinds: list[Any], value: Any) -> str:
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
            return f'{what} not supported. Remove "{key}", and figures will be without.'
    if key in _TOP_LEVEL:
        return f'unknown key "{key}". It goes at the top of the file, above the first [section].'
    return f'unknown key "{key}". {suggest(key, known)}'
