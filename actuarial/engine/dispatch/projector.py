"""Splitting projections into blocks of fixed size, and adding the blocks up in order.

Neither depends on the workers, so results are the same to the bit on any number of them.
"""

import math
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from operator import attrgetter
from typing import Any, Literal, TypeAlias, get_args

import attrs

from actuarial.engine.blame import CannotCompile
from actuarial.engine.dispatch.batches import Wanted, central, simulate
from actuarial.engine.dispatch.jobs import Job, Projected
from actuarial.engine.dispatch.log import Log
from actuarial.engine.dispatch.readings import Readings
from actuarial.engine.dispatch.tasks import Layout, Pass, compile_passes, layout, run_passes
from actuarial.engine.funds.prepared import PreparedFund, Setting, bond_terms
from actuarial.engine.funds.values import FundValues, over_batches
from actuarial.engine.preparing.files import prepare_portfolios
from actuarial.engine.preparing.portfolio import PreparedPortfolio
from actuarial.engine.preparing.review import Accounts
from actuarial.engine.splitting import even_slices
from actuarial.engine.workers import Pending, Workers
from actuarial.errors import InputError, suggest
from actuarial.model.curve import Curve
from actuarial.model.martingale import MartingaleTest
from actuarial.model.portfolio import Portfolio, ValuationSettings
from actuarial.model.scenarios import Grid, Paths, ScenarioGenerator
from actuarial.model.series import SeriesModel
from actuarial.model.shock import Shock
from actuarial.scenarios.fallback import NoCompiler, warn_once

Engine = Literal["auto", "numpy", "compiled"]
Progress: TypeAlias = Callable[[str, int, int], None]
"""Told what is being done, and how many of how many pieces are finished."""

# Work is counted in steps of one policy on one path; without paths a step costs about 8 of those.
_SCALAR = 8
# On NumPy, tracing is worth about 6 steps, and a step's own overhead about 2,000 units of work.
_TRACING, _STEP = 6, 2000
_SLOW_ON_NUMPY = 16_000_000
_SMALLEST_TASK, _LARGEST_TASK = 16_000_000, 400_000_000
_LITTLE_WORK = 1_000_000  # it takes about as long as passing it to other threads and back


@attrs.frozen(kw_only=True, eq=False)
class Projector:
    """Prepared portfolios, and the means to project them.

    The `curve` and the `generator` may be changed with ``attrs.evolve``. The policies are not
    priced again, so their premiums stay fixed. `returns` and `basis` are as for `central`.
    With `real_world`, indexes earn their risk premiums. `real_world_paths` is a generator that
    declares itself real-world, which is kept apart until it is asked for.
    """

    portfolios: Mapping[str, PreparedPortfolio]
    funds: Mapping[str, PreparedFund] = attrs.field(factory=dict)
    accounts: Accounts = attrs.field(factory=Accounts)
    settings: ValuationSettings
    curve: Curve
    generator: ScenarioGenerator | None = None
    returns: Mapping[str, float] = attrs.field(factory=dict)
    basis: tuple[Curve, Mapping[str, SeriesModel]] | None = None
    real_world: bool = False
    real_world_paths: ScenarioGenerator | None = None
    engine: Engine = "auto"
    workers: Workers
    progress: Progress | None = None
    log: Log = attrs.field(factory=Log)
    # Each fund opened on the curve; and, by whether it is on paths, the values of its last run.
    _open_funds: dict[str, Pending] = attrs.field(factory=dict, init=False)
    fund_values: dict[bool, dict[str, FundValues]] = attrs.field(factory=dict, init=False)

    @classmethod
    def open(
        cls,
        portfolios: Sequence[Portfolio],
        settings: ValuationSettings,
        workers: Workers,
        **options: Any,
    ) -> "Projector":
        """Read, check and price every portfolio. All their faults are raised together."""
        projector = cls(
            portfolios={}, settings=settings, curve=settings.curve, workers=workers, **options
        )
        if projector.engine not in get_args(Engine):
            hint = suggest(str(projector.engine), get_args(Engine))
            raise InputError(f'there is no engine "{projector.engine}". {hint}')
        workers.require([*portfolios, *settings.treaties, projector.generator])
        with projector.log.timing("read"):
            prepared, accounts = prepare_portfolios(
                portfolios, settings, workers, projector.report, projector.log.columns_read
            )
        return attrs.evolve(projector, portfolios=prepared, accounts=accounts)

    @property
    def grid(self) -> Grid:
        members = (one for fund in self.funds.values() for one in fund.members or ())
        steps = max((one.steps for one in (*self.portfolios.values(), *members)), default=0)
        return Grid(steps=max(steps, 1), steps_per_year=self.settings.steps_per_year)

    def indexes(self, names: Iterable[str] | None = None) -> set[str]:
        """What the named portfolios invest in; by default, all of them."""
        chosen = self.portfolios if names is None else names
        return {index for name in chosen for index in self.portfolios[name].indexes}

    def wanted(self, names: Iterable[str] | None = None) -> Wanted:
        """All that the steps of the named portfolios read."""
        chosen = list(self.portfolios if names is None else names)
        funds = self.funds_behind(chosen)
        members = [one for fund in funds for one in self.members_of(fund)]
        readers = [*(self.portfolios[name] for name in chosen), *members]
        keys = {key for one in readers for key in one.readings}
        premiums: dict[str, float] | None = None
        if self.generator and self.generator.real_world:
            premiums = {}  # they are in the paths already
        elif self.real_world:
            premiums = {name: index.risk_premium for name, index in self.settings.indexes.items()}
        years = max((one.steps for one in members), default=0) // self.settings.steps_per_year
        return Wanted(
            indexes=set[str]().union(*(x.indexes for x in readers), *(x.indexes for x in funds)),
            readings=Readings(keys, self.settings.series),
            premiums=premiums,
            funds=[fund.name for fund in funds],
            bond_terms=bond_terms(funds, years),
        )

    def members_of(self, fund: PreparedFund) -> Sequence[PreparedPortfolio]:
        if fund.members is not None:
            return fund.members
        return [one for one in self.portfolios.values() if one.pooled_in == fund.name]

    def funds_behind(self, portfolios: Iterable[str]) -> list[PreparedFund]:
        names = {self.portfolios[name].pooled_in for name in portfolios}
        return [fund for name, fund in self.funds.items() if name in names]

    def fund_setting(self, on_paths: bool) -> Setting:
        generator = self.generator if on_paths else None
        return Setting(
            steps_per_year=self.settings.steps_per_year,
            compiles=self.compiles(),
            antithetic=bool(generator and generator.antithetic),
            cash=None if on_paths else self.returns.get("cash"),
        )

    def open_fund(self, fund: PreparedFund, curve: Curve | None = None) -> Pending:
        from actuarial.engine.dispatch.fund_tasks import FundRun

        chunks = [chunk for member in self.members_of(fund) for chunk in member.chunks]
        terms = attrs.evolve(fund.terms, assets=fund.terms.assets.name)  # no frame goes to a worker
        return self.workers.submit(FundRun.of, terms, fund.assets, curve or self.curve, *chunks)

    def _with_rates(
        self, batch: Pending, funds: Sequence[str], *, on_paths: bool, grouped: bool = False
    ) -> Pending:
        """`batch` with the rates that the named funds declare on it."""
        if not funds:
            return batch
        from actuarial.engine.dispatch import fund_tasks

        for name in (name for name in funds if name not in self._open_funds):
            self._open_funds[name] = self.open_fund(self.funds[name])
        submit, runs = self.workers.submit, [self._open_funds[name] for name in funds]
        whole = submit(fund_tasks.with_held_rates, batch, self.fund_setting(on_paths), *runs)
        if not grouped:
            return whole
        groups = submit(fund_tasks.groups_with_held_rates, batch, self.fund_setting(True), *runs)
        return submit(fund_tasks.with_groups, whole, groups)

    def require_market_consistent(self) -> None:
        if self.real_world or (self.generator and self.generator.real_world):
            raise InputError(
                "real-world paths hold risk premiums, so they give no best estimate and no "
                "reserve. Use them for path_values, cash_flows and loss distributions."
            )

    def on_paths(self) -> list[str]:
        """The portfolios that need paths. Rescaled ones price certain flows as the curve does."""
        generator = self.generator
        if generator is None:
            return []
        if self.real_world or not generator.rescales:
            return list(self.portfolios)
        portfolios = self.portfolios.items()
        return [n for n, one in portfolios if one.indexes or one.pooled_in or self.varies(n)]

    def varies(self, portfolio: str) -> bool:
        """Whether a yield or a series that it reads differs from path to path."""
        readings, generator = self.wanted([portfolio]).readings, self.generator
        return bool(generator and readings.keys and readings.vary_on(self._sample(generator)))

    def refuse_what_paths_lack(self) -> None:
        wanted = self.wanted()
        for generator in filter(None, (self.generator, self.real_world_paths)):
            if wanted.readings.keys or set(wanted.indexes) - {"cash", *generator.classes()}:
                from actuarial.engine.dispatch.lacking import refuse_lacking

                refuse_lacking(generator, self._sample(generator), wanted.indexes, wanted.readings)

    def _sample(self, generator: ScenarioGenerator) -> Paths:
        """Two steps of one batch show what the paths hold."""
        grid = attrs.evolve(self.grid, steps=min(self.grid.steps, 2))
        return generator.simulate(self.curve, grid, 0)

    def report(self, doing: str, done: int, total: int) -> None:
        if self.progress is not None:
            self.progress(doing, done, total)

    def central(
        self, jobs: Mapping[str, Mapping[Hashable, Job]]
    ) -> dict[str, dict[Hashable, Projected]]:
        """The jobs of each named portfolio, on the central scenario."""
        steps = sum(part.work * len(jobs[n]) for n in jobs for part in self.portfolios[n].parts)
        workers = self.workers.for_little_work() if steps * _SCALAR < _LITTLE_WORK else self.workers
        batch = self.central_batch(self.wanted(jobs), workers)
        projected, _, self.fund_values[False] = self._project(
            workers, jobs, {}, self.grid, lambda _: [batch], (1,)
        )
        return projected

    def central_batch(self, wanted: Wanted, workers: Workers | None = None) -> Pending:
        basis = None
        if self.basis is not None:
            readings = Readings(wanted.readings.keys, self.basis[1])
            basis = self.basis[0], attrs.evolve(wanted, readings=readings)
        submit = (workers or self.workers).submit
        batch = submit(central, self.curve, self.grid, wanted, self.returns, basis)
        return self._with_rates(batch, wanted.funds, on_paths=False)

    def stochastic(
        self, jobs: Mapping[str, Mapping[Hashable, Job]]
    ) -> tuple[dict[str, dict[Hashable, Projected]], MartingaleTest | None]:
        """The same on the generator's paths, which every policy and every shock shares."""
        generator = self.generator
        assert generator is not None
        grid = self.simulated_grid(generator)
        sources, refitted = [(generator, self.curve)], {}
        for name, shock in (
            job.shock
            for portfolio_jobs in jobs.values()
            for job in portfolio_jobs.values()
            if job.shock
        ):
            if shock.curve and name not in refitted and (other := generator.refit(name)):
                if other.batch_sizes() != generator.batch_sizes():
                    raise InputError(f"the paths for {name} must be as many as the base paths.")
                refitted[name] = len(sources)
                sources.append((other, shock.curve))
        wanted = self.wanted(jobs)

        grouped = any(job.grouped for name in jobs for job in jobs[name].values())
        unpooled = attrs.evolve(wanted, funds=(), bond_terms=())  # a market shock reruns a fund

        def batch(number: int) -> list[Pending]:
            base = self.simulate(*sources[0], number, wanted, grouped)
            return [base, *(self.simulate(*source, number, unpooled) for source in sources[1:])]

        projected, martingale, self.fund_values[True] = self._project(
            self.workers, jobs, refitted, grid, batch, generator.batch_sizes()
        )
        return projected, martingale

    def simulate(
        self,
        generator: ScenarioGenerator,
        curve: Curve,
        number: int,
        wanted: Wanted,
        grouped: bool = False,
    ) -> Pending:
        """One batch. Paths that cannot be fitted to a new curve are tilted to it."""
        assert self.generator is not None
        tilted = self.curve is not self.settings.curve and not self.generator.refit("sensitivity")
        moved = (self.settings.curve, self.curve) if tilted else None
        grid = self.simulated_grid(self.generator)
        batch = self.workers.submit(simulate, generator, curve, grid, number, wanted, moved)
        return self._with_rates(batch, wanted.funds, on_paths=True, grouped=grouped)

    def simulated_grid(self, generator: ScenarioGenerator) -> Grid:
        grid, years = self.grid, generator.years_wanted
        if years is not None and years * grid.steps_per_year < grid.steps:
            raise InputError(
                f"the scenarios cover {years} years, and the policies run for "
                f"{grid.steps * grid.dt:g}. Lengthen the scenarios, or set a horizon."
            )
        return grid if years is None else attrs.evolve(grid, steps=years * grid.steps_per_year)

    def _passes(
        self, jobs: Mapping[Hashable, Job], refitted: Mapping[str, int], grid: Grid
    ) -> dict[Hashable, Pass]:
        passes, readings = {}, self.wanted().readings
        for key, job in jobs.items():
            name, shock = job.shock or ("", Shock())
            tilt = None
            if shock.curve is not None and name not in refitted:
                tilt = shock.curve.discount(grid.times) / self.curve.discount(grid.times)
            passes[key] = Pass(
                measure=job.measure,
                guaranteed=job.guaranteed,
                source=refitted.get(name, 0),
                tilt=tilt,
                jumps=shock.jumps(self.curve, self.settings.indexes),
                forwards=readings.forwards(shock.curve, grid) if shock.curve else {},
                grouped=job.grouped,
                by_group=job.groups is not None,
            )
        return passes

    def _project(
        self,
        workers: Workers,
        jobs: Mapping[str, Mapping[Hashable, Job]],
        refitted: Mapping[str, int],
        grid: Grid,
        batch: Callable[[int], list[Pending]],
        sizes: Sequence[int],
    ) -> tuple[dict[str, dict[Hashable, Projected]], MartingaleTest | None, dict[str, FundValues]]:
        submit = workers.submit
        passes = {name: self._passes(its, refitted, grid) for name, its in jobs.items()}
        # Batches are made a little ahead of their use, so that no worker waits for one.
        ahead = deque(batch(number) for number in range(min(workers.count, len(sizes))))
        layouts = None
        if self.compiles():
            layouts = [submit(layout, one).result() for one in ahead[0]]
            self.report("Compiling", 0, len(passes))
        compiled: dict[str, Sequence[Pending | None]] = {}
        blocks = [
            (name, number, *block)
            for name in passes
            for number, block in _blocks(self.portfolios[name], max(sizes), len(passes[name]))
        ]

        def work() -> Iterator[tuple[Any, Pending]]:
            for number in range(len(sizes)):
                batches = ahead.popleft()
                for name, part, rows, overall in blocks:
                    if name not in compiled:  # while the workers project the portfolios before it
                        compiled[name] = self._compile(workers, name, passes[name], layouts)
                    chunk = self.portfolios[name].chunks[part]
                    groups = {
                        k: j.groups[overall] for k, j in jobs[name].items() if j.groups is not None
                    }
                    task = submit(
                        run_passes,
                        chunk,
                        compiled[name][part],
                        passes[name],
                        rows,
                        groups,
                        *batches,
                    )
                    yield (number, name, overall), task
                yield None, submit(attrgetter("martingale", "funds"), batches[0])
                if (later := number + len(ahead) + 1) < len(sizes):
                    ahead.append(batch(later))

        funds: list[Mapping[str, FundValues]] = []
        martingale, starts = None, list(accumulate(sizes, initial=0))
        projected = {
            name: {
                key: Projected(len(self.portfolios[name]), starts[-1], job.groups)
                for key, job in its.items()
            }
            for name, its in jobs.items()
        }
        for done, (label, result) in enumerate(workers.in_order(work()), start=1):
            self.report("Projecting", done, len(sizes) * (len(blocks) + 1))
            if label is None:
                martingale = result[0] if martingale is None else martingale + result[0]
                funds.append(result[1])
                continue
            number, name, rows = label
            for key, groups in result.items():
                for group, (size, totals) in enumerate(groups):
                    paths = slice(starts[number], starts[number] + size)
                    projected[name][key].add(totals, (number, group), paths, rows)
        return projected, martingale, {n: over_batches([one[n] for one in funds]) for n in funds[0]}

    def _compile(
        self,
        workers: Workers,
        name: str,
        passes: Mapping[Hashable, Pass],
        layouts: list[Layout] | None,
    ) -> Sequence[Pending | None]:
        """Each chunk's kernels, or None for each if the portfolio is to run on NumPy."""
        chunks, submit = self.portfolios[name].chunks, workers.for_little_work().submit
        # Where the work is little, tracing is most of it.
        traces = None if workers is self.workers else self.log.traces
        if layouts is not None:
            try:
                with self.log.timing("compile"):
                    kernels = [submit(compile_passes, x, passes, layouts, traces) for x in chunks]
                    for check in [submit(len, its) for its in kernels]:
                        check.result()
                self.log.engines.add("compiled")
                return kernels
            except NoCompiler as fault:
                warn_once(fault)
            except CannotCompile as error:
                if self.engine == "compiled":
                    raise InputError(f"{error} Or use the numpy engine.") from None
                if self._work * _SCALAR > _SLOW_ON_NUMPY:
                    self.log.notices.append(f"{name} ran on NumPy, which is slower: {error}")
        self.log.engines.add("numpy")
        return [None] * len(chunks)

    def compiles(self) -> bool:
        """Left to us, it goes by the run alone and not by the cache, so a rerun has the same bits.

        A kernel takes about a tenth of a second to compile, once, so all but the shortest runs do.
        """
        if self.engine != "auto":
            return self.engine == "compiled"
        steps = sum(prepared.steps for prepared in self.portfolios.values())
        return steps + self._work / _STEP > _TRACING * len(self.portfolios)

    @property
    def _work(self) -> float:
        paths = self.generator.path_count if self.generator else 1
        return paths * sum(part.work for one in self.portfolios.values() for part in one.parts)


def _blocks(
    prepared: PreparedPortfolio, paths: int, passes: int
) -> Iterator[tuple[int, tuple[slice, slice]]]:
    """Each part's number, with a block of its rows, and the same rows of the whole file."""
    offset = 0
    for number, part in enumerate(prepared.parts):
        rows = len(part.count)
        work = part.work * max(paths, _SCALAR) * passes
        count = max(min(16, work / _SMALLEST_TASK), work / _LARGEST_TASK)
        count = 2 ** round(math.log2(max(count, 1)))  # to share evenly among the usual workers
        for block in even_slices(rows, min(count, rows)):
            yield number, (block, slice(offset + block.start, offset + block.stop))
        offset += rows
