"""How the columns of a policy file override the parameters of a product or model."""

from __future__ import annotations

import itertools
import math
import typing
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import attrs
import numpy as np

from actuarial.errors import InputError, suggest
from actuarial.model.assumptions.table import AssumptionTable
from actuarial.model.binding import replaced
from actuarial.model.by_year import ByYear
from actuarial.model.fields import Among, Choice, alternatives, checks, field_types, limits
from actuarial.model.lookup import Lookup
from actuarial.model.percentages import doubtful_lookup
from actuarial.sheets import Sheet
from actuarial.values import FloatArray

if TYPE_CHECKING:
    from actuarial.model.policies import Policies

T = TypeVar("T")


def with_columns(model: T, policies: Policies, prefix: str | None = "") -> T:
    """`model` ready for a step: its look-ups read, and each parameter overridden by its column.

    The columns' names start with `prefix`. With None, no column overrides a parameter.
    """
    sheet = None if prefix is None else policies.sheet
    fields = attrs.fields_dict(type(model))  # type: ignore[arg-type]
    values = {}
    for name, hint in field_types(type(model)).items():
        given, header = getattr(model, name), (prefix or "") + name
        kinds = alternatives(hint)
        if isinstance(given, AssumptionTable):
            values[name] = _looked_up(model, fields[name], policies, sheet, header)
        elif typing.get_origin(hint) is Literal:
            values[name] = _choice(given, typing.get_args(hint), sheet, header)
        elif hint is bool and sheet is not None and header in sheet:
            values[name] = sheet.flags(header, default=given)
        elif hint is bool:
            values[name] = np.bool_(given)
        elif "type" in fields[name].metadata or (
            {float, int} & set(kinds) and isinstance(given, int | float | None)
        ):
            values[name] = _number(model, fields[name], sheet, header)
        elif getattr(given, "takes_columns", False):
            values[name] = with_columns(given, policies, None if prefix is None else f"{header}_")
    return replaced(model, **values)


def _choice(given: str, options: tuple[str, ...], sheet: Sheet | None, header: str) -> object:
    if given not in options:
        raise InputError(f'{header} cannot be "{given}". {suggest(str(given), options)}')
    if sheet is None or not sheet.filled(header).any():
        return given
    return Choice(sheet.choices(header, options, default=given), options)


def _number(model: object, field: attrs.Attribute[Any], sheet: Sheet | None, header: str) -> Any:
    given = getattr(model, field.name)
    listed = Lookup(given) if isinstance(given, tuple) else None
    declared = "type" in field.metadata
    blank = math.nan if listed or (given is None and field.metadata.get("optional")) else given
    whole = _is_whole(model, field)
    if sheet is None or ((blank is not None or not declared) and not sheet.filled(header).any()):
        if listed:
            return ByYear(listed)
        return blank if blank is None or (whole and isinstance(blank, int)) else np.float64(blank)
    cells = _cells(model, field, sheet, header, blank)
    return ByYear(listed, cells) if listed else cells


def _is_whole(model: object, field: attrs.Attribute[Any]) -> bool:
    kinds = alternatives(field_types(type(model))[field.name])
    return int in kinds and float not in kinds


def _looked_up(
    model: object, field: attrs.Attribute[Any], policies: Policies, sheet: Sheet | None, header: str
) -> Any:
    """A policy whose own cell is filled needs no row of the look-up."""
    table, allowed, cells = getattr(model, field.name), limits(field), None
    if sheet is not None and sheet.filled(header).any():
        cells = _cells(model, field, sheet, header, math.nan)
    needed = np.True_ if cells is None else np.isnan(cells)
    listed = tuple[float, ...] in alternatives(field_types(type(model))[field.name])
    whole = _is_whole(model, field)
    read = table.by_year if listed else table.at_issue
    values = read(policies, low=allowed.low, high=allowed.high, whole=whole, needed=needed)
    numbers = values.values.values if listed else values
    policies._doubts.update(doubtful_lookup(field, table, numbers))
    others = [check for check in checks(field) if check is not allowed]
    if others and needed.any():
        numbers = np.unique(numbers)
        for check, number in itertools.product(others, numbers[~np.isnan(numbers)].tolist()):
            try:
                check(model, field, int(number) if whole else number)
            except ValueError as error:
                why = error.faults[0] if isinstance(error, InputError) else error
                raise InputError(f"{table.name}: {why}") from None
    if cells is None:
        return values
    return attrs.evolve(values, cells=cells) if listed else np.where(needed, values, cells)


def _cells(
    model: object, field: attrs.Attribute[Any], sheet: Sheet, header: str, blank: Any
) -> FloatArray:
    allowed, whole = limits(field), _is_whole(model, field)
    cells = sheet.numbers(header, default=blank, low=allowed.low, high=allowed.high, whole=whole)
    for check in checks(field):
        if isinstance(check, Among):
            sheet.refuse(
                np.isfinite(cells) & ~np.isin(cells, check.allowed), header, f"must be {check}."
            )
        elif check is not allowed:
            # Anyone's validator takes one number, so it is shown the two extremes.
            for extreme in (np.nanmin(cells), np.nanmax(cells)):
                try:
                    check(model, field, float(extreme))
                except ValueError as error:
                    sheet.refuse(cells == extreme, header, str(error))
    return cells
