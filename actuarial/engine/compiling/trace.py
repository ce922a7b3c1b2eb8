"""Running a measure's step once on symbolic values."""

from collections.abc import Hashable, Mapping
from typing import Any

import attrs
import numpy as np

from actuarial.engine.blame import naming_the_line
from actuarial.engine.graph import Graph, Level, Node, Untraceable
from actuarial.engine.market import StepMarket, absent
from actuarial.engine.measures.measure import Carried, Measure, Output
from actuarial.engine.model_points import ModelPoints
from actuarial.limits import MAX_YEARS
from actuarial.model.binding import bind
from actuarial.model.lookup import Value
from actuarial.model.time import Time
from actuarial.values import FloatArray

# Counters of years start here, since a policy yet to be sold is in a negative policy year.
YEAR_OFFSET = MAX_YEARS
_YEARS = np.arange(-YEAR_OFFSET, 2 * MAX_YEARS + 2.0)


@attrs.frozen(kw_only=True, eq=False)
class Sweep:
    """One direction of the loop. Both mappings go by the key that a value is carried under."""

    start: Mapping[Any, Node]
    following: Mapping[Any, Node]
    outputs: list[Output]


@attrs.frozen(kw_only=True, eq=False)
class Trace:
    """A measure on some model points. `columns` holds each input's array, by its path."""

    points: ModelPoints
    columns: Mapping[str, FloatArray]
    forward: Sweep
    backward: Sweep | None


class _Later(dict[Any, Node]):
    """Values handed back by the next step, which are named as they are first asked for."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph

    def __missing__(self, key: Hashable) -> Node:
        return self.graph.leaf("state", ("later", key), Level.STEP)


def _time(graph: Graph, points: ModelPoints, steps: int) -> Time:
    time = points.time(
        graph.counter("step", Level.STEP, np.arange(steps + 1.0)),
        graph.counter("policy_year", Level.YEAR, _YEARS),
        graph.counter("step_in_year", Level.STEP, np.arange(float(points.steps_per_year))),
        graph.counter("anniversaries", Level.YEAR, _YEARS),
    )
    # The kernel cuts a policy year wherever one of these changes, so none costs a test a step.
    flags: dict[str, Value] = {
        name: graph.leaf("counter", name, Level.YEAR, truth=True)
        for name in ("first", "in_first_year", "at_issue", "last")
    }
    return attrs.evolve(time, **flags)


def trace(
    measure: Measure, points: ModelPoints, series: Mapping[str, bool], graph: Graph | None = None
) -> Trace:
    """`series` names the market data that there will be, and says which of it goes by path."""
    graph = graph or Graph()
    steps = int(points.steps.max())
    columns: dict[str, FloatArray] = {}

    def column(path: str, values: FloatArray) -> Node:
        columns.setdefault(path, values)
        return graph.leaf("input", path, Level.POLICY, truth=values.dtype == bool)

    policy = bind(points, column)

    def read(name: str, offset: int | None) -> Value:
        if name not in series:
            return absent(name)
        level = Level.RUN if offset is None else Level.STEP
        return graph.leaf("series", (name, offset), level, by_path=series[name])

    def sweep(start: Carried, following: Carried, outputs: list[Output]) -> Sweep:
        return Sweep(
            start={key: graph.node_of(value) for key, value in start.items()},
            following={key: graph.node_of(value) for key, value in following.items()},
            outputs=[
                Output(out.by, out.key, graph.node_of(out.value), graph.node_of(out.when))
                for out in outputs
            ],
        )

    with np.errstate(all="ignore"), naming_the_line():
        time, market = _time(graph, policy, steps), StepMarket(read, points.funds)
        start = measure.start(policy, market)
        random: set[Hashable] = set()
        # What is carried starts the same on every path, and comes to vary through what it touches.
        while True:
            carried = {
                key: graph.leaf(
                    "state",
                    ("path" if key in random else "now", key),
                    Level.STEP,
                    by_path=key in random,
                    truth=graph.node_of(value).truth,
                )
                for key, value in start.items()
            }
            forward = sweep(start, *measure.step(policy, time, market, carried))
            varying = {key for key, node in forward.following.items() if node.by_path}
            if varying <= random:
                break
            random |= varying
        for key, node in forward.following.items():
            if node.truth != forward.start[key].truth:
                raise Untraceable(
                    f'"{key[-1]}" is a yes-or-no at one step and a number at the next. Keep it one '
                    "or the other."
                )
        backward = None
        if measure.backward:
            values, outputs = measure.step_back(policy, time, market, carried, _Later(graph))
            backward = sweep(dict.fromkeys(values, 0), values, outputs)
    return Trace(points=policy, columns=columns, forward=forward, backward=backward)
