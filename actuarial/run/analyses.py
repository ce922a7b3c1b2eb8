"""Doing a run: each analysis that it asks for, in turn."""

from __future__ import annotations

import os
import time
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING

import attrs

from actuarial.errors import InputError
from actuarial.model.findings import Findings
from actuarial.office.analysing import joined, refuse_tables_named
from actuarial.office.by_policy import PolicyValues, check_parquet_folder, write_parquet
from actuarial.office.opening import Computing, refuse_unused_real_world, unused_columns
from actuarial.run.defaults import default_findings
from actuarial.run.opening import open_run
from actuarial.run.record import record_of
from actuarial.run.result import Result

if TYPE_CHECKING:
    from actuarial.run.run import Run


def value_run(
    run: Run, computing: Computing, by_policy: str | os.PathLike[str] | None = None
) -> Result:
    started = time.perf_counter()
    if run.sensitivities or run.reverse_stresses:
        from actuarial.runfile.overrides import check_changes

        run = check_changes(run)
    if run.curve is None and not (run.tables or run.analyses):
        raise InputError("the run has nothing in it. Start with a [curve] and a [[portfolio]].")
    if by_policy is not None:
        check_parquet_folder(by_policy)
    # The inputs are hashed while they are being read.
    with ThreadPoolExecutor(1) as aside:
        record = aside.submit(record_of, run)
        office = open_run(run, computing)
    whole = Findings(figures={"run": record.result()}, warnings=office.warnings)
    unused_at_first = unused_columns(office)
    for name, named in run.tables.items():
        tables = {f"{title}_{name}": table for title, table in named.findings.tables.items()}
        whole |= attrs.evolve(named.findings, tables=tables).under("tables", name)
    repeating = [name for name, analysis in office.analyses.items() if analysis.repeats_the_run]
    reserved = [*whole.tables, "defaults"]
    whole = joined(whole | office.findings(), office, repeating)
    refuse_tables_named(reserved, office, office.analyses)
    refuse_unused_real_world(office)
    policies = [
        PolicyValues.of(values, whole.by_policy.get(name, {}))
        for name, values in (office.valuation().portfolios if office.portfolios else {}).items()
    ]
    if by_policy is not None:
        write_parquet(policies, by_policy, computing.workers)
    if (unused := unused_columns(office)) != unused_at_first:
        others = [text for text in whole.warnings if not text.endswith(tuple(unused_at_first))]
        whole = attrs.evolve(whole, warnings=(*unused, *others))
    whole |= default_findings(run, office)
    whole |= _how(computing, time.perf_counter() - started)
    return Result(
        figures=whole.figures,
        tables=whole.tables,
        warnings=whole.warnings,
        by_policy=policies,
        table_sections={t: name for name in office.analyses for t in office.findings(name).tables},
        run=run,
        analyses=office.analyses,
        generator=office.scenarios,
    )


def _how(computing: Computing, seconds: float) -> Findings:
    log = computing.log
    spent = {phase: float(log.seconds[phase]) for phase in ("read", "compile")}
    how = {
        "engine": "mixed" if len(log.engines) > 1 else next(iter(log.engines), "numpy"),
        "seconds": spent | {"compute": seconds - sum(spent.values())},
    }
    return Findings(figures={"run": how}, warnings=tuple(log.notices))
