"""Changing one of a product's terms, such as its premium, on policies that are already read."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial, reduce
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from actuarial.engine.dispatch.projector import Projector
from actuarial.engine.graph import is_number
from actuarial.engine.preparing.changes import measured, stressed
from actuarial.engine.preparing.chunk import Chunk, model_points
from actuarial.errors import InputError
from actuarial.model.binding import replaced
from actuarial.model.by_year import ByYear
from actuarial.model.columns import with_columns
from actuarial.model.fields import alternatives, field_types, limits
from actuarial.model.portfolio import Portfolio, ValuationSettings
from actuarial.model.product import Product
from actuarial.office.arguments import require_portfolios
from actuarial.office.projecting import by_chunk
from actuarial.values import FloatArray

if TYPE_CHECKING:
    from actuarial.office.office import Office


def term_limits(model: Any) -> dict[str, tuple[float, float]]:
    spans: dict[str, tuple[float, float]] = {}
    for name, hint in field_types(type(model)).items():
        if getattr(getattr(model, name), "takes_columns", False):
            spans |= {f"{name}.{key}": x for key, x in term_limits(getattr(model, name)).items()}
        elif float in alternatives(hint):
            allowed = limits(attrs.fields_dict(type(model))[name])
            spans[name] = allowed.low, allowed.high
    return spans


def term_range(projector: Projector, portfolio: str, key: str) -> tuple[float, float] | None:
    ranges = np.array(by_chunk(projector, projector.portfolios[portfolio], _range, key))
    least, most = float(ranges[:, 0].min()), float(ranges[:, 1].max())
    return (least, most) if least <= most else None


def _range(chunk: Chunk, key: str) -> tuple[float, float]:
    """The wrong way round if no policy has it."""
    value = attrgetter(key)(chunk.points.product)
    parts = (value.values.values, value.cells) if isinstance(value, ByYear) else (value,)
    numbers = np.concatenate([np.ravel(np.asarray(part, dtype=np.float64)) for part in parts])
    numbers = numbers[~np.isnan(numbers)]
    return numbers.min(initial=np.inf), numbers.max(initial=-np.inf)


def term_values(projector: Projector, portfolio: str, key: str) -> FloatArray:
    return np.concatenate(by_chunk(projector, projector.portfolios[portfolio], _values, key))


def _values(chunk: Chunk, key: str) -> FloatArray:
    value = attrgetter(key)(chunk.points.product)
    if isinstance(value, ByYear):
        listed, cells = np.atleast_2d(value.values.values), value.cells
        varies = np.fmax.reduce(listed, axis=1) > np.fmin.reduce(listed, axis=1)
        varies = varies[np.asarray(getattr(value, "lists", 0), dtype=np.intp)]
        if (varies if cells is None else varies & np.isnan(cells)).any():
            raise InputError(
                f"{key} changes with the policy year, so a row has no single value of it. Give it "
                "as one number, or as a column."
            )
        value = value.after(chunk.policies.policy_year)
    return np.broadcast_to(np.asarray(value, dtype=np.float64), len(chunk))


def with_term(
    office: Office, key: str, values: Mapping[str, float | FloatArray], as_factor: bool
) -> Office:
    require_portfolios(office, values)
    projector, portfolios = office._projector, dict(office.portfolios)
    for name, value in values.items():
        if not np.isfinite(value).all():
            raise InputError(f"the new {key} of {name} must be a finite number for every row.")
        portfolio = portfolios[name].portfolio._without_frame()
        change = partial(_changed, portfolio, projector.settings, key, as_factor)
        portfolios[name] = portfolios[name].changed(projector.workers, change, value)
    return office.replace(portfolios=list(portfolios.values()))


def _changed(
    portfolio: Portfolio,
    settings: ValuationSettings,
    key: str,
    as_factor: bool,
    chunk: Chunk,
    x: Any,
) -> Chunk:
    """Prepared afresh, so that whatever the product derives from the term follows it."""
    old, policies = chunk.points, chunk.policies
    if not is_number(old.steps_ago, 0):
        raise InputError(
            "a product's terms cannot be changed once the office has been rolled, or taken back "
            "to issue. Change them first."
        )
    if chunk.paid_up:
        raise InputError(
            "a product's terms cannot be changed once its policies are paid up. Change them first."
        )
    value = attrgetter(key)(old.product)
    if isinstance(value, ByYear) and as_factor:
        value = value * x
    elif isinstance(value, ByYear):
        value = x if np.ndim(x) else np.float64(x)
    elif value is not None:
        value = value * x if as_factor else value * 0 + x  # a blank stays blank

    def put(model: Any, name: str, *rest: str) -> Any:
        return replaced(model, **{name: put(getattr(model, name), *rest) if rest else value})

    product = put(with_columns(portfolio.product, policies), *key.split("."))
    chunk = reduce(stressed, old.stresses, with_product(chunk, product, portfolio, settings))
    return measured(chunk, old.measure) if old.measure else chunk


def with_product(
    chunk: Chunk, product: Product, portfolio: Portfolio, settings: ValuationSettings
) -> Chunk:
    """With `product` prepared afresh on the chunk's policies, under no stress and no measure."""
    policies = chunk.policies
    product = product.prepare(policies)
    points, plain = model_points(product, policies, portfolio, settings), product.guaranteed()
    guaranteed = None if plain is None else model_points(plain, policies, portfolio, settings)
    return attrs.evolve(chunk, points=points, guaranteed=guaranteed)
