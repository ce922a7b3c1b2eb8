"""An office's cash flows: by group and step, and their present values by group or by path."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import pandas as pd

from actuarial.engine.dispatch.jobs import Job
from actuarial.engine.dispatch.projector import Projector
from actuarial.engine.measures.cash_flows import CashFlows, PathValue
from actuarial.engine.preparing.chunk import Chunk
from actuarial.errors import InputError
from actuarial.model.measure import CustomMeasure, PolicyStep
from actuarial.model.product import FLOWS, Pay
from actuarial.office.figures import by_flow
from actuarial.office.groups import By, Groups, groups_of
from actuarial.office.projecting import by_chunk, totals_of
from actuarial.values import FloatArray

if TYPE_CHECKING:
    from actuarial.office.office import Office

_MOST_ROWS = 50_000_000  # of a table of cash flows


def best_estimates(office: Office, by: By) -> pd.Series[float]:
    values = office.valuation().portfolios
    if by == "flow":
        return pd.Series(by_flow(values.values()), name="bel").rename_axis("flow")
    sums = [
        pd.Series(np.bincount(groups.numbers, values[name].bel), groups.labels, name="bel")
        for name, groups in groups_of(office, by).items()
    ]
    joined: pd.Series[float] = pd.concat(sums or [pd.Series(name="bel", dtype=float)])
    if by != "id":
        joined = joined.groupby(level=0, sort=by != "portfolio", dropna=False).sum()
    return joined.rename_axis(_name_of(by))


def _name_of(by: By) -> str:
    return by if isinstance(by, str) else "group"


@attrs.frozen(kw_only=True, eq=False)
class _Shown(CustomMeasure):
    def amounts(self, now: PolicyStep) -> Sequence[Pay]:
        shown = {f"opening_{name}": value for name, value in now.state.items()} | {**now.step.show}
        return [Pay(name, 1.0 * value) for name, value in shown.items()]


def cash_flows(office: Office, by: By | None, deflated: bool, shown: bool) -> pd.DataFrame:
    by = None if by == "portfolio" else by
    if not office.portfolios:
        empty = pd.DataFrame(columns=["portfolio", "step", "time", "in_force", *FLOWS, "net"])
        return _labelled(empty, by, [])
    groups = groups_of(office, "portfolio" if by is None else by)
    rows = sum(len(groups[name].labels) * one.steps for name, one in office.portfolios.items())
    if rows > _MOST_ROWS:
        raise InputError(
            f"the cash flows would have {rows:,} rows, which is over {_MOST_ROWS:,}. Choose a "
            "column with fewer values, or some of the policies with only()."
        )
    totals = _by_step(office._projector, groups, deflated)
    flows = dict.fromkeys([*FLOWS, *(flow for its in totals.values() for flow in its)])
    flows.pop(None, None)
    extras = _by_step(office.measuring(_Shown())._projector, groups, False) if shown else {}
    frames, labels = [], []
    for name, its in totals.items():
        label, step = np.nonzero(_running(office, name, groups[name]))
        cash = {flow: its[flow][label, step] if flow in its else 0.0 for flow in flows}
        columns: dict[Any, Any] = {
            "portfolio": name,
            "step": step,
            "time": step / office.grid.steps_per_year,
            "in_force": its[None][label, step] if its else 0.0,
            **cash,
            "net": sum(cash.values()),
        }
        for key, values in extras.get(name, {}).items():
            if key is not None:
                columns[f"product_{key}" if key in columns else key] = values[label, step]
        frames.append(pd.DataFrame(columns))
        labels.append(pd.Series(groups[name].labels[label]))
    table = pd.concat(frames, ignore_index=True).fillna(0.0)
    return _labelled(table, by, pd.concat(labels, ignore_index=True))


def _labelled(table: pd.DataFrame, by: By | None, labels: Any) -> pd.DataFrame:
    if by is not None:
        name = _name_of(by)
        table.insert(1, f"by_{name}" if name in table else name, labels)
    return table


def _by_step(
    projector: Projector, groups: Mapping[str, Groups], deflated: bool
) -> dict[str, dict[str | None, FloatArray]]:
    """For each portfolio, each flow by group and step. The policies in force are under None."""
    measure = CashFlows(deflated=deflated)
    jobs = {name: Job(measure=measure, groups=its.numbers) for name, its in groups.items()}
    return {
        name: {None if key == "in_force" else key[1]: values for (_, key), values in totals.items()}
        for name, totals in totals_of(projector, jobs, projector.on_paths()).items()
    }


def _running(office: Office, name: str, groups: Groups) -> Any:
    """By group and step: whether any of its policies has yet to end. The first step counts."""
    steps = np.concatenate(by_chunk(office._projector, office.portfolios[name], _steps))
    ends = np.ones(len(groups.labels))
    np.maximum.at(ends, groups.numbers, steps)
    return np.arange(ends.max()) < ends[:, None]


def _steps(chunk: Chunk) -> FloatArray:
    return np.asarray(chunk.points.steps)


def path_values(projector: Projector, by_year: bool) -> FloatArray:
    job, grid = Job(measure=PathValue(by="year_and_path" if by_year else "path")), projector.grid
    jobs, generator = dict.fromkeys(projector.portfolios, job), projector.generator
    rows = -(-grid.steps // grid.steps_per_year) if by_year else 1
    total = np.zeros((rows, generator.path_count if generator else 1))
    for totals in totals_of(projector, jobs, on_paths=jobs if generator else ()).values():
        for values in totals.values():
            total += values[:rows]
    return total if by_year else total[0]
