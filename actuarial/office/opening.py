"""Opening an office: where its work is done, and reading its policies."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

import attrs

from actuarial.engine.dispatch.log import Log
from actuarial.engine.dispatch.projector import Engine as Engine
from actuarial.engine.dispatch.projector import Progress as Progress
from actuarial.engine.dispatch.projector import Projector
from actuarial.engine.preparing.chunk import Chunk
from actuarial.engine.workers import Threads, Workers
from actuarial.errors import Faults, InputError
from actuarial.model.analysis import Analysis, Needs
from actuarial.model.assets import Assets
from actuarial.model.defaults import Default
from actuarial.model.portfolio import Portfolio, ValuationSettings
from actuarial.model.scenarios import ScenarioGenerator
from actuarial.office.guarantees import HAS_OPTIONS, guarantees_on_one_path
from actuarial.office.inputs import Inputs
from actuarial.office.office import Office
from actuarial.office.projecting import by_chunk
from actuarial.sheets.duplicates import duplicate_ids

_NOT_VALUED_ON = (
    "The scenarios are real-world, so only the analyses that ask for such paths use them. The best "
    "estimate and every other figure are on the central scenario."
)


@attrs.frozen(kw_only=True, eq=False)
class Computing:
    """How the work is done, and the log of it. The options are those of `Run.value`."""

    workers: Workers
    engine: Engine
    progress: Progress | None
    log: Log = attrs.field(factory=Log)

    @classmethod
    def start(
        cls,
        engine: Engine = "auto",
        threads: int | None = None,
        client: Any = None,
        progress: Progress | None = None,
    ) -> Self:
        if client is None:
            return cls(workers=Threads(threads), engine=engine, progress=progress)
        if threads is not None:
            raise InputError("give a number of threads or a cluster, not both.")
        from actuarial.engine.dispatch.cluster import Cluster

        return cls(workers=Cluster(client), engine=engine, progress=progress)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *raised: object) -> None:
        self.workers.__exit__(*raised)


def connected(scheduler: str | None, workers: int | None) -> Any:
    """A context with a Dask client. Dask is imported only here, since it is optional."""
    from actuarial.engine.dispatch import cluster

    return cluster.connected(scheduler, workers)


def empty_office(
    computing: Computing,
    inputs: Inputs,
    settings: ValuationSettings,
    scenarios: ScenarioGenerator | None,
    assets: Assets,
    analyses: Mapping[str, Analysis],
) -> Office:
    """With everything but its policies."""
    options = attrs.asdict(computing, recurse=False)
    real_world = scenarios is not None and scenarios.real_world
    options["real_world_paths" if real_world else "generator"] = scenarios
    projector = Projector.open((), settings, **options)
    curve, date = settings.curve, settings.valuation_date
    warnings = [*curve.notes]
    if curve.date and date and curve.date != date:
        warnings.append(f"The curve is dated {curve.date}, but the valuation is at {date}.")
    if scenarios is not None and real_world:
        warnings += [*scenarios.findings().warnings, _NOT_VALUED_ON]
        if given := [name for name, index in settings.indexes.items() if index.risk_premium]:
            warnings.append(
                "The real-world paths hold their own risk premiums, so the risk_premium of "
                f"{', '.join(given)} is not added to them."
            )
    return Office(
        projector=projector,
        inputs=inputs,
        assets=assets,
        analyses=analyses,
        warnings=(*warnings, *assets.warnings),
    )


def with_policies(office: Office, portfolios: Sequence[Portfolio]) -> Office:
    """The faults of all files, and of the analyses' needs, are raised together."""
    faults, needs, old = Faults(), list[Needs](), office._projector
    for analysis in office.analyses.values():
        with faults.gather():
            needs.append(analysis.needs(office))
    flags = [HAS_OPTIONS, *(shock.share.column for one in needs for shock in one.shocks.values())]
    flags += [flag for one in needs for flag in one.flags]
    old.log.columns_read.update(column for one in needs for column in one.columns)
    settings = attrs.evolve(old.settings, marks=tuple(dict.fromkeys(filter(None, flags))))
    options: dict[str, Any] = {key: getattr(old, key) for key in attrs.fields_dict(Computing)}
    options |= {"generator": old.generator, "real_world_paths": old.real_world_paths}
    with faults.gather():
        projector = Projector.open(portfolios, settings, funds=old.funds, **options)
        projector.refuse_what_paths_lack()
    faults.raise_any()
    return attrs.evolve(
        office, projector=projector, warnings=(*office.warnings, *_warnings(projector))
    )


def _warnings(projector: Projector) -> Iterator[str]:
    yield from projector.accounts.warnings
    yield from projector.accounts.unused(projector.log.columns_read)
    yield from guarantees_on_one_path(projector)
    yearly = projector.settings.steps_per_year == 1
    for name, prepared in projector.portfolios.items():
        yield from (warning for part in prepared.parts for warning in part.warnings)
        first, *later = (part.labels for part in prepared.parts)
        if duplicates := duplicate_ids(first, *later):
            yield str(duplicates)
        if moved := sum(part.moved for part in prepared.parts):
            nearest = 'anniversary; step = "month" avoids that' if yearly else "month"
            nearest = "anniversary, as in any pooled fund" if prepared.pooled_in else nearest
            rows = f"{moved:,} of {len(prepared):,} rows"
            yield f"{name}: {rows} are valued at their nearest {nearest}."


def unused_columns(office: Office) -> list[str]:
    """The warnings about them as things stand, for an analysis may read a column at any time."""
    return office._projector.accounts.unused(office._projector.log.columns_read)


def columns_of_analyses(office: Office) -> set[str]:
    """The columns of the policy files that analyses have declared or read so far."""
    return set(office._projector.log.columns_read)


def policy_defaults(office: Office) -> Mapping[str, Sequence[Default]]:
    return office._projector.accounts.defaults


def reopened(office: Office, inputs: Inputs, warnings: Sequence[str]) -> Office:
    """`office` as the one that `inputs` describe, from which stresses start."""
    warnings = tuple(dict.fromkeys(warnings))
    return attrs.evolve(office, inputs=inputs, warnings=warnings, origin=None, history=())


def check_scenarios(office: Office) -> tuple[str, ...]:
    """One batch shows whether the paths are long enough and hold every index that is needed."""
    if not office.analyses:
        refuse_unused_real_world(office)
    projector = (office.real_world() if office._projector.real_world_paths else office)._projector
    if (generator := projector.generator) is None:
        return ()
    projector.simulate(generator, projector.curve, 0, projector.wanted()).result()
    return generator.findings().warnings


def refuse_unused_real_world(office: Office) -> None:
    """Once the analyses are done: real-world paths that none used were meant for the valuation."""
    projector = office._projector
    if projector.real_world_paths and office.portfolios and not projector.log.real_world_used:
        raise InputError(
            "the scenarios are real-world, so they cannot give a best estimate, and nothing else "
            "in the run uses them. Give market-consistent paths with a deflator, or ask for an "
            'analysis on real-world paths, such as methods = ["cte"] under [reserves].'
        )


def filled_rows(office: Office, portfolio: str, column: str) -> int:
    prepared = office.portfolios.get(portfolio)
    return sum(by_chunk(office._projector, prepared, _filled, column)) if prepared else 0


def _filled(chunk: Chunk, column: str) -> int:
    sheet = chunk.policies.sheet
    return int(sheet.filled(column).sum()) if column in sheet.columns else 0


def terms_read(office: Office) -> list[float]:
    """Those of the spot rates that its steps read."""
    return office._projector.wanted().readings.terms
