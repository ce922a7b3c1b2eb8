"""Asking the engine for one job on each portfolio, or for something of each chunk."""

from collections.abc import Callable, Collection, Hashable, Mapping
from typing import Any, TypeVar

from actuarial.engine.dispatch.jobs import Job
from actuarial.engine.dispatch.projector import Projector
from actuarial.engine.market import Series
from actuarial.engine.measures.measure import Totals
from actuarial.engine.preparing.portfolio import PreparedPortfolio

T = TypeVar("T")


def totals_of(
    projector: Projector, jobs: Mapping[str, Job], on_paths: Collection[str] = ()
) -> dict[str, Totals]:
    """By portfolio. Those that are not named in `on_paths` run on the central scenario."""
    asked: dict[str, dict[Hashable, Job]] = {name: {None: job} for name, job in jobs.items()}
    central = {name: its for name, its in asked.items() if name not in on_paths}
    projected = projector.central(central) if central else {}
    if on_paths:
        projected |= projector.stochastic({name: asked[name] for name in on_paths})[0]
    return {name: projected[name][None].totals for name in jobs}


def by_chunk(
    projector: Projector, prepared: PreparedPortfolio, function: Callable[..., T], *arguments: Any
) -> list[T]:
    """``function(chunk, *arguments)`` for each chunk, worked out where the chunk is held."""
    asked = [projector.workers.submit(function, chunk, *arguments) for chunk in prepared.chunks]
    return [one.result() for one in asked]


def central_series(projector: Projector) -> Series:
    return projector.central_batch(projector.wanted()).result().whole  # type: ignore[no-any-return]
