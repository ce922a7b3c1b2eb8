"""A look inside the steps of a few policies, for the checks in `actuarial.testing`."""

from collections.abc import Iterator

import attrs
import numpy as np

from actuarial.engine.numpy_backend import market_at, time_at
from actuarial.engine.preparing.chunk import Chunk
from actuarial.engine.preparing.slips import slips
from actuarial.engine.preparing.trial import first_step
from actuarial.engine.step import period
from actuarial.office.office import Office
from actuarial.office.projecting import central_series
from actuarial.values import FloatArray


def _first_chunk(office: Office) -> Chunk:
    return next(iter(office.portfolios.values())).chunks[0].result()  # type: ignore[no-any-return]


def product_slips(office: Office) -> list[str]:
    points = _first_chunk(office).points
    return list(slips(points, first_step(points)[0]))


def death_rates(office: Office) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Step by step, the age and the mortality model's own rate of each policy in force."""
    chunk = _first_chunk(office)
    points, state = chunk.points, chunk.points.opening
    series = central_series(office._projector)
    for at in range(int(points.steps.max())):
        time = time_at(points, at)
        with np.errstate(all="ignore"):
            now = period(points, time, state, market_at(points, series, at))
            rate = chunk.policies.mortality.rate(now.time, {**state, **now.step.show})
        live, state = (at < points.steps) & (time.policy_year >= 0), now.next_state
        yield time.age[live], np.broadcast_to(rate, len(chunk))[live]


def final_death_rates(office: Office) -> FloatArray:
    """The rate at `final_age`, of each policy that has one."""
    chunk = _first_chunk(office)
    mortality, points = chunk.policies.mortality, chunk.points
    final = np.broadcast_to(mortality.final_age(), len(chunk))
    if not (ends := np.isfinite(final)).any():
        return np.zeros(0)
    years = np.where(ends, np.maximum(final - points.issue_age, 0), 0)
    series = central_series(office._projector)
    market = attrs.evolve(market_at(points, series, 0), series=points.series)
    time = attrs.evolve(points.time(years, years, 0.0, years), market=market)
    rate = mortality.rate(time, points.opening)
    return np.asarray(np.broadcast_to(rate, len(chunk))[ends])
