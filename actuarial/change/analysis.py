"""The movement in best estimate, own funds, SCR and ratio between two runs."""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import attrs
import pandas as pd

from actuarial.change.causes import CAUSES, Route
from actuarial.change.position import Position, Valued
from actuarial.errors import InputError, located
from actuarial.model.findings import Findings
from actuarial.office.opening import Computing, Engine, Progress
from actuarial.run.file import load
from actuarial.run.opening import curve_of
from actuarial.run.record import FORMAT, record_of
from actuarial.run.result import Result
from actuarial.run.run import Run
from actuarial.runfile.origin import file_warnings

_Measures: TypeAlias = Mapping[str, float | None]
_DAYS_A_MONTH = 365.25 / 12
_ROUNDING = 1e-12  # of a figure: adding the same policies in another order moves it by less


def analyse_change(
    old: Run | str | os.PathLike[str],
    new: Run | str | os.PathLike[str],
    *,
    engine: Engine = "auto",
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
) -> Result:
    """Explain why the figures moved from `old` to `new`, which are runs or run files.

    Causes are applied in turn, each on top of those before, so the steps sum to the total. The
    table ``change`` lists them, as do the figures ``change/steps/<cause>/<measure>`` between
    ``change/opening`` and ``change/closing``. The measures are ``bel``, ``own_funds``, ``scr``
    and ``ratio``; ``recoverables`` if either run has a treaty; and the headline figures of any
    plugin's analysis that both runs have. The options are those of `Run.value`.
    """
    runs = {
        side: run if isinstance(run, Run) else load(run)
        for side, run in (("old", old), ("new", new))
    }
    records = {side: record_of(run) for side, run in runs.items()}
    months, warnings = _months(*runs.values()), list(_cautions(*runs.values()))
    solvency = all(run.solvency for run in runs.values())
    shared = runs["old"].analyses.keys() & runs["new"].analyses.keys()
    with Computing.start(engine, threads, client, progress) as computing:

        @lru_cache(maxsize=1)
        def value(position: Position) -> Valued:
            return Valued.of(position, computing)

        ends, said = {}, dict[str, str]()
        for side, run in runs.items():
            with located(f"the {side} run"):
                treaties = run.treaties if any(one.treaties for one in runs.values()) else None
                bare = _essentials(run, solvency, shared)
                ends[side] = value(Position(run=bare, treaties=treaties))
            for warning in (*file_warnings(run), *ends[side].warnings):
                said[warning] = "Both runs" if warning in said else f"{side.capitalize()} run"
        warnings += [f"{whose}: {warning}" for warning, whose in said.items()]
        carried = [n for n, one in ends["old"].run.analyses.items() if one.carries_balances]
        first, last = (end.without(carried) for end in ends.values())
        route = Route(old=first, new=last, months=months, computing=computing, value=value)
        steps = _steps(route)
    opening, closing = ends["old"].measures, ends["new"].measures
    unsplit = {path: None for path in opening if path not in first.measures}
    steps = {cause: {**step, **unsplit} for cause, step in steps.items()}
    warnings += [
        f"The figures of [{name}] depend on earlier periods, so their movement is not split by "
        "cause. The new run's own reconciliations explain it."
        for name in carried
    ]
    rows = [
        ("opening", "Opening", opening),
        *((cause, _label(cause), step) for cause, step in steps.items()),
        ("closing", "Closing", closing),
    ]
    table = pd.DataFrame(
        [{"step": step, "cause": label, **movements} for step, label, movements in rows]
    )
    change = {
        "months": months,
        "opening": _nested(opening),
        "steps": {cause: _nested(step) for cause, step in steps.items()},
        "total": _nested(_less(closing, opening)),
        "closing": _nested(closing),
    }
    return Result(
        figures={"change": change, "run": {"format": FORMAT, **records}},
        tables={"change": table.astype(dict.fromkeys(opening, float))},
        warnings=(*route.warnings, *warnings),
    )


def _nested(measures: _Measures) -> Mapping[str, Any]:
    """Another analysis's figures go by their paths, such as ``loaded/value``."""
    nested = Findings()
    for path, value in measures.items():
        *keys, last = path.split("/")
        nested |= Findings(figures={last: value}).under(*keys)
    return nested.figures


def _months(old: Run, new: Run) -> int:
    if old.currency.upper() != new.currency.upper():
        raise InputError(f"the runs are in {old.currency} and {new.currency}. Use one currency.")
    if old.valuation_date is None or new.valuation_date is None:
        return 0
    if new.valuation_date < old.valuation_date:
        raise InputError(
            f"the new run is dated {new.valuation_date}, before the old run's "
            f"{old.valuation_date}. Give the earlier run first."
        )
    return round((new.valuation_date - old.valuation_date).days / _DAYS_A_MONTH)


def _cautions(old: Run, new: Run) -> Iterator[str]:
    if old.valuation_date is None or new.valuation_date is None:
        yield "Without a valuation_date in both runs no time passes, so there is no run-off."
    if (old.solvency is None) != (new.solvency is None):
        yield "Only one run has [solvency], so only the best estimate is compared."
    for name, one in {**old.analyses, **new.analyses}.items():
        if (name in old.analyses) != (name in new.analyses) and one.headline_figures:
            yield f"Only one run has [{name}], so its figures are not compared."


def _essentials(run: Run, solvency: bool, shared: Collection[str]) -> Run:
    """Without the analyses that are not compared, and with the rules of its date named."""
    if not run.portfolios and not solvency:
        raise InputError("there is no [[portfolio]], so there is nothing to compare.")
    settings: Any = run.solvency if solvency else None
    if settings is not None:
        undated = attrs.evolve(settings, parameters={})
        settings = attrs.evolve(settings, rules=undated.rules_on(run.valuation_date).name)
    return attrs.evolve(
        run,
        analyses={
            name: one
            for name, one in run.analyses.items()
            if name in shared and one.headline_figures and not one.repeats_the_run
        },
        treaties=(),
        reserves=None,
        profit_test=None,
        optimise=None,
        sensitivities=(),
        reverse_stresses=(),
        curve=curve_of(run) if run.solvency and not solvency else run.curve,
        solvency=settings,
    )


def _steps(route: Route) -> dict[str, _Measures]:
    """A position that cannot be valued is passed over, and its cause joins the next."""
    level, at = route.old.measures, route.start()
    nil = dict.fromkeys(level, 0.0)
    steps: dict[str, _Measures] = {cause: nil for cause, (_, always) in CAUSES.items() if always}
    waiting: list[str] = []
    reasons: list[str] = []

    def arrive(measures: _Measures, causes: Sequence[str]) -> _Measures:
        step, name = _less(measures, level), "+".join(dict.fromkeys(causes))
        if all(_is_rounding(step[key], level.get(key)) for key in step):
            return level
        if "+" in name:
            route.warnings.append(f"{_label(name)} cannot be told apart: {reasons[0]}")
            for cause in causes:
                if steps.get(cause) is nil:
                    del steps[cause]
        steps[name] = _less(steps.get(name, nil), _less(nil, step))
        return measures

    for cause, move in route.moves():
        try:
            before, at = at, move(at)
            if at is before:
                continue
            level = arrive(route.value(at).measures, [*waiting, cause])
            waiting, reasons = [], []
        except InputError as error:
            waiting.append(cause)
            reasons.append(str(error))
    arrive(route.new.measures, waiting or ["other"])
    if "unmatched_policies" in steps:
        route.warnings.append(
            "Some policies have no id, or share one, so their exits, new business and changes are "
            "one step of the analysis. Give each row an id that it keeps from run to run."
        )
    order = list(CAUSES)
    return {n: steps[n] for n in sorted(steps, key=lambda n: order.index(n.partition("+")[0]))}


def _is_rounding(step: float | None, level: float | None) -> bool:
    if step is None or level is None:
        return level is None
    return abs(step) <= _ROUNDING * abs(level)


def _less(left: _Measures, right: _Measures) -> dict[str, float | None]:
    """The ratio is undefined where the SCR is nil, and so is a step to or from there."""
    pairs = {name: (value, right.get(name)) for name, value in left.items()}
    return {name: None if a is None or b is None else a - b for name, (a, b) in pairs.items()}


def _label(causes: str) -> str:
    return " + ".join(CAUSES[cause][0] for cause in causes.split("+"))
