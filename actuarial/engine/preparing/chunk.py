"""Reading part of a portfolio, and preparing it for projection."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any, TypeVar

import attrs
import numpy as np

from actuarial.engine.graph import is_number
from actuarial.engine.model_points import ModelPoints
from actuarial.engine.preparing.pooled import refuse_unfit, refuse_yet_to_be_sold
from actuarial.engine.preparing.slips import slips
from actuarial.engine.preparing.states import states_of
from actuarial.engine.preparing.treaties import (
    refuse_unfit_treaties,
    treaty_warnings,
    with_treaties,
)
from actuarial.engine.preparing.trial import first_step
from actuarial.engine.yearly import in_months, policies_on_steps
from actuarial.errors import InputError
from actuarial.limits import MAX_YEARS
from actuarial.model.binding import arrays_in, bind
from actuarial.model.columns import with_columns
from actuarial.model.decrement import ByPolicyYear, models_in
from actuarial.model.fields import field_types
from actuarial.model.lookup import Value
from actuarial.model.policies import COLUMNS, Policies, read_policies
from actuarial.model.portfolio import Portfolio, ValuationSettings
from actuarial.model.product import Kind, Product, kind_of
from actuarial.sheets import Sheet, read_sheet
from actuarial.values import FloatArray

T = TypeVar("T")


@attrs.frozen(kw_only=True, eq=False)
class Chunk:
    """Part of a portfolio, prepared. `guaranteed` is the same without discretionary benefits."""

    policies: Policies
    points: ModelPoints
    guaranteed: ModelPoints | None
    indexes: tuple[str, ...]
    readings: tuple[str, ...]
    kinds: Mapping[str, Kind]
    has_account: bool
    names_sources: bool
    moved: int
    warnings: tuple[str, ...]
    paid_up: bool = False

    def __len__(self) -> int:
        return len(self.policies)


def expected_columns(portfolio: Portfolio) -> tuple[str, ...]:
    return (*COLUMNS, *field_types(type(portfolio.product)))


def read_policy_file(portfolio: Portfolio, rows: slice | None = None) -> Sheet:
    return read_sheet(portfolio.policies, expect=expected_columns(portfolio), rows=rows)


def open_chunk(portfolio: Portfolio, settings: ValuationSettings, part: Sheet | slice) -> Chunk:
    sheet = read_policy_file(portfolio, part) if isinstance(part, slice) else part
    sheet.filled("id")  # only results read it, and it must not count as unused
    pooled = portfolio.product.pooled_in() is not None
    own_steps = attrs.evolve(settings, steps_per_year=1) if pooled else settings
    policies, moved = read_policies(sheet, portfolio, own_steps)
    if pooled:
        refuse_yet_to_be_sold(portfolio, policies)
    product = with_columns(portfolio.product, policies).prepare(policies)
    points = model_points(product, policies, portfolio, settings)
    plain = product.guaranteed()
    warnings = [*sheet.warnings, *product.warnings(policies)]
    warnings += _rate_warnings(points, policies)
    if not points.can_lapse and not _never(policies):
        warnings.append(f"{portfolio.name}: this product cannot lapse, so lapse is not used.")
    step, indexes, readings = first_step(points)
    refuse_unfit_treaties(points, step, indexes)
    if pooled:
        refuse_unfit(portfolio, points, step, [*indexes, *readings])
    warnings += [f"{portfolio.name}: {slip}" for slip in slips(points, step)]
    if step.account is None and portfolio.expenses.of_fund:
        warnings.append(f"{portfolio.name}: this product has no account, so of_fund is not used.")
    return Chunk(
        policies=policies_on_steps(policies, settings.steps_per_year),
        points=points,
        guaranteed=None if plain is None else model_points(plain, policies, portfolio, settings),
        indexes=indexes,
        readings=readings,
        kinds={pay.flow: kind_of(pay.flow, pay.kind) for pay in step.pays},
        has_account=step.account is not None,
        names_sources=bool(step.sources),
        moved=moved,
        warnings=tuple(warnings),
    )


def _rate_warnings(points: ModelPoints, policies: Policies) -> list[str]:
    """From each transition's model, about the years that are projected."""
    projected = attrs.evolve(policies, term=(points.elapsed + points.steps) / points.steps_per_year)
    models = models_in(points.transitions)
    said = dict.fromkeys(text for model in models for text in model.warnings(projected))
    return [*said, *treaty_warnings(points, projected, said)]


def _never(policies: Policies) -> bool:
    return isinstance(policies.lapse, ByPolicyYear) and is_number(policies.lapse.rates, 0)


def model_points(
    product: Product, policies: Policies, portfolio: Portfolio, settings: ValuationSettings
) -> ModelPoints:
    if product.pooled_in() is not None and settings.steps_per_year > 1:
        yearly = attrs.evolve(settings, steps_per_year=1)
        return in_months(model_points(product, policies_on_steps(policies, 1), portfolio, yearly))
    states = states_of(product, policies)
    funds = product.unit_funds()
    for name, units in funds.items():
        if name in settings.series:
            raise InputError(f'"{name}" is a series, so a policy cannot hold units in it.')
        policies.sheet.refuse(
            (policies.elapsed < 0) & (units != 0),
            name,
            "a policy yet to be sold holds no units. Set its fund values to 0.",
        )
    deaths = [
        move.rate.final_age() for move in states.transitions if "death" in (move.name, move.risk)
    ]
    points = ModelPoints(
        product=product,
        transitions=states.transitions,
        expenses=portfolio.expenses._prepared(policies),
        counts={s: 0.0 if x is None else policies.count * x for s, x in states.shares.items()},
        opening={**funds, **product.start()},
        funds=tuple(funds),
        issue_age=policies.issue_age,
        elapsed=policies.elapsed,
        issue_step=np.where(policies.new, -policies.elapsed, -1.0),
        steps=_steps(product, policies, settings, deaths),
        marks=marks_of(product, policies.sheet, settings.marks),
        steps_per_year=settings.steps_per_year,
        stages=states.stages,
        without_expenses=states.without_expenses,
        series=tuple(settings.series),
        forgone=states.forgone,
    )
    return as_numbers(with_treaties(points, policies, portfolio, settings), len(policies))


def as_numbers(model: T, rows: int) -> T:
    """With each of its arrays checked to hold a number for each row, and made floats."""
    for path, values in arrays_in(model).items():
        if values.shape != (rows,) or values.dtype.kind not in "biuf":
            raise InputError(
                f"{path[1:]} is an array, but not one number a policy. Put a table in a Lookup."
            )
    return bind(model, lambda _, v: v if v.dtype == bool else v.astype(np.float64, copy=False))


def _steps(
    product: Product, policies: Policies, settings: ValuationSettings, final_ages: list[Value]
) -> FloatArray:
    """To the term, the boundary or the horizon, or through the year in which the last life ends."""
    per_year = settings.steps_per_year
    final_age = reduce(np.maximum, final_ages or [np.inf])
    lifetime = np.maximum(final_age, policies.age) + 1 - policies.issue_age
    if not is_number(certain := product.certain_years(), 0):
        paid_until = (policies.elapsed + np.ceil(certain * per_year - 1e-9)) / per_year
        lifetime = np.maximum(lifetime, paid_until)
    steps = np.rint(np.minimum(policies.term, lifetime) * per_year) - policies.elapsed
    years = np.minimum(product.boundary_years(), settings.horizon or np.inf)
    steps = np.minimum(steps, np.ceil(years * per_year - 1e-9))
    policies.sheet.refuse(
        steps > MAX_YEARS * per_year,
        "term",
        lambda _: (
            f"the policy would run for more than {MAX_YEARS} years. Give it a term, give the run "
            f"a horizon, or use a mortality that ends. {policies.sheet._advice('term')}"
        ).strip(),
    )
    return np.asarray(steps, dtype=np.float64)


def marks_of(product: Product, sheet: Sheet, columns: Sequence[str]) -> Mapping[str, Any]:
    marks = {}
    for name in columns:
        marked = getattr(product, name, False)
        if name not in field_types(type(product)):
            marked = sheet.flags(name, default=marked)
        if np.any(marked):
            marks[name] = np.broadcast_to(marked, len(sheet)).astype(bool)
    return marks
