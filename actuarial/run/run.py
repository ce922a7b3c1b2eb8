"""Everything that a run is made from."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import attrs
import numpy as np

import actuarial
from actuarial.errors import InputError, located, suggest
from actuarial.limits import MAX_YEARS
from actuarial.model.analysis import Analysis
from actuarial.model.arguments import check_arguments
from actuarial.model.curve import Curve
from actuarial.model.life_table import LifeTable, NamedTable, TableModel
from actuarial.model.portfolio import Portfolio
from actuarial.model.scenarios import Index, ScenarioGenerator
from actuarial.model.sensitivity import Sensitivity
from actuarial.model.series import SeriesModel
from actuarial.model.time import STEPS_PER_YEAR
from actuarial.model.treaty import Treaty
from actuarial.registry import load_plugins
from actuarial.run.series import named_after, series_of, told_of_series
from actuarial.runfile.origin import Origin
from actuarial.runfile.shapes import keys_of
from actuarial.sheets import Source
from actuarial.sheets.source import as_source
from actuarial.values import within

if TYPE_CHECKING:
    from actuarial.office.office import Office
    from actuarial.office.opening import Engine, Progress
    from actuarial.run.result import Result

# An analysis's section shares its name with no key of the run file, and with no other figure.
_FIGURES = (
    *("run", "rows", "policies", "bel", "bel_by_flow", "bel_standard_error", "duration", "tvog"),
    *("fdb", "pvfp", "pvfp_by_source", "leakage", "change", "warnings", "saved", "format"),
    "reinsurance",
)


def _built(tables: Mapping[str, Any]) -> Mapping[str, NamedTable]:
    built = {}
    for name, table in tables.items():
        with located(f"tables.{name}"):
            if isinstance(table, TableModel):
                made, findings = table.build()
                built[name] = NamedTable(named_after(made, name), findings)
            elif isinstance(table, NamedTable):
                built[name] = table
            else:
                from actuarial.io.life_tables import read_life_table

                read = table if isinstance(table, LifeTable) else read_life_table(table)
                built[name] = NamedTable(read)
    return built


def _sections(given: Iterable[Any]) -> tuple[Any, ...]:
    """Anything but a collection is taken for a single section."""
    many = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    return tuple(given) if many else (given,)


def _by_section(given: Any) -> Any:
    """Each analysis under its `section`, or else the name that it is registered under."""
    if isinstance(given, Mapping):
        return dict(given)
    analyses: dict[str, Any] = {}
    for analysis in _sections(given):
        name = getattr(analysis, "section", "") or load_plugins().name_of("Analysis", analysis)
        if name in analyses:
            raise InputError(f'two analyses are called "{name}". Give them as a dict, by name.')
        analyses[name] = analysis
    return analyses


def _date(given: datetime.date | np.datetime64 | str | None) -> Any:
    """A timestamp, or text such as 2024-12-31, as a date. Anything else is refused later."""
    if isinstance(given, str | datetime.datetime | np.datetime64):
        with suppress(ValueError):
            return datetime.datetime.fromisoformat(str(given)).date()
        return str(given)
    return given


@attrs.frozen(kw_only=True)
class Run:
    """A valuation to carry out: a curve, the portfolios, and the analyses to make of them.

    Give only the fields that the run uses.

    The fields are the keys of a run file, in which `portfolios` is ``[[portfolio]]``, and likewise
    ``[[treaty]]``, ``[[fund]]``, ``[[sensitivity]]`` and ``[[reverse_stress]]``.

    Attributes
    ----------
    valuation_date : datetime.date
        The date that values are stated at. It picks the default Solvency II rules, and is needed to
        read dates and calendar years.
    step : str
        The length of one step of the projection.
    horizon : float
        In years. A policy still in force then matures there. By default, until run-off.
    currency : str
        The local currency, which is that of all the liabilities.
    curve : Curve
        The risk-free curve, on which cash flows are discounted.
    tables : mapping
        Life tables by name. In a run file, a mortality may then use that name.
    portfolios : tuple
        The policies to value, with their products and assumptions.
    treaties : tuple
        Reinsurance treaties, which apply in the order given.
    funds : tuple
        Pooled with-profit funds, whose assets are projected with their policies.
    scenarios : ScenarioGenerator
        Without one, every index earns the forward rates.
    indexes : mapping
        What each index holds, where neither its name nor the scenarios say.
    series : mapping
        What is not traded but can be read by a step, such as consumer prices.
    assets : Source
        The insurer's own assets: a file or a DataFrame.
    segments : tuple of str
        Columns of the policy files, by which to split the best estimate and the cash flows.
    solvency : Solvency
        Works out the Solvency II balance sheet and the standard formula.
    reserves : Reserves
        Compares reserving methods.
    profit_test : ProfitTest
        Projects the yearly profit, and the cost of capital.
    optimise : Optimise
        Chooses the weights of the backing bonds.
    sensitivities : tuple
        Each one repeats the run with some inputs changed.
    reverse_stresses : tuple
        Each one finds the shock at which a figure reaches a given level.
    analyses : mapping or sequence of Analysis
        Those that have no field of their own. In a run file, each is a section.
    """

    valuation_date: datetime.date | None = attrs.field(default=None, converter=_date)
    step: Literal["year", "month"] = "year"
    horizon: float | None = attrs.field(default=None, validator=within(1 / 12, MAX_YEARS))
    currency: str = "EUR"
    curve: Curve | None = None
    tables: Mapping[str, NamedTable] = attrs.field(factory=dict, converter=_built)
    portfolios: tuple[Portfolio, ...] = attrs.field(
        default=(), converter=_sections, metadata={"key": "portfolio"}
    )
    treaties: tuple[Treaty, ...] = attrs.field(
        default=(), converter=_sections, metadata={"key": "treaty"}
    )
    funds: tuple[actuarial.Fund, ...] = attrs.field(
        default=(), converter=_sections, metadata={"key": "fund"}
    )
    scenarios: ScenarioGenerator | None = None
    indexes: Mapping[str, Index] = attrs.field(factory=dict)
    series: Mapping[str, SeriesModel] = attrs.field(factory=dict)
    assets: Source | None = attrs.field(
        default=None, converter=attrs.converters.optional(as_source)
    )
    segments: tuple[str, ...] = attrs.field(default=(), converter=_sections)
    # Named through the package, an analysis is loaded only if it is asked for.
    solvency: actuarial.Solvency | None = None
    reserves: actuarial.Reserves | None = None
    profit_test: actuarial.ProfitTest | None = None
    optimise: actuarial.Optimise | None = None
    sensitivities: tuple[Sensitivity, ...] = attrs.field(
        default=(), converter=_sections, metadata={"key": "sensitivity"}
    )
    reverse_stresses: tuple[actuarial.ReverseStress, ...] = attrs.field(
        default=(), converter=_sections, metadata={"key": "reverse_stress"}
    )
    analyses: Mapping[str, Analysis] = attrs.field(factory=dict, converter=_by_section)
    _origin: Origin | None = attrs.field(default=None, alias="_origin", eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        check_arguments(self)
        for section in ("portfolios", "funds", "treaties", "sensitivities", "reverse_stresses"):
            names = [one.name for one in getattr(self, section)]
            for name in {name for name in names if names.count(name) > 1}:
                what = section.replace("_", " ")
                raise InputError(f'two {what} are called "{name}". Give each its own name.')
        for name in (name for name in self.analyses if self._is_taken(name) or "/" in name):
            fix = f"Give it as {name}=..." if hasattr(self, name) else "Give it another name."
            raise InputError(f'"{name}" cannot name one of the analyses. {fix}')
        if self.scenarios is None:
            series_of(self)
        else:
            told_of_series(self, self.scenarios)
        known = [portfolio.name for portfolio in self.portfolios]
        for treaty, name in ((t.name, n) for t in self.treaties for n in t.portfolios):
            if name not in known:
                hint = suggest(name, known)
                raise InputError(f'treaty[{treaty}]: there is no portfolio "{name}". {hint}')
        valued = self.portfolios or self.funds or self.scenarios or self.assets or self.solvency
        repeated = (self.sensitivities or self.reverse_stresses) and not self.analyses
        analysed = self.profit_test or self.optimise or repeated
        if self.curve is None and (valued or analysed):
            raise InputError("the run needs a curve, such as [curve] with flat = 0.03.")
        if not self.portfolios:
            self._refuse_what_needs_policies()
        steps = (self.horizon or 0) * STEPS_PER_YEAR[self.step]
        if abs(steps - round(steps)) > 0.05:
            raise InputError(f"the horizon of {self.horizon:g} years is not in whole {self.step}s.")

    @classmethod
    def _is_taken(cls, section: str) -> bool:
        """Whether the run or its results use that name already."""
        return section in (*attrs.fields_dict(cls), *keys_of(cls), *_FIGURES)

    def _refuse_what_needs_policies(self) -> None:
        if self.segments:
            raise InputError("segments needs policies. Add a [[portfolio]].")
        if self.reserves:
            raise InputError("[reserves] needs policies. Add a [[portfolio]].")
        if self.profit_test and self.profit_test.ledger is None:
            raise InputError("[profit_test] needs a [[portfolio]], or a ledger.")
        if self.optimise and self.optimise.duration is None and self.profit_test is None:
            raise InputError("[optimise] needs a duration, or liabilities to take it from.")

    @property
    def files(self) -> tuple[Path, ...]:
        """The run file that it was loaded from, if any, and every file which that names."""
        return (self._origin.file, *self._origin.inputs) if self._origin else ()

    def value(
        self,
        *,
        engine: Engine = "auto",
        threads: int | None = None,
        client: Any = None,
        by_policy: str | os.PathLike[str] | None = None,
        progress: Progress | None = None,
    ) -> Result:
        """Carry out the run, and return its figures, tables and warnings as a `Result`.

        Parameters
        ----------
        engine : str
            ``"compiled"``, ``"numpy"``, or ``"auto"`` to compile all but the shortest runs.
        threads : int
            By default, one for each processor. Results do not depend on it.
        client : distributed.Client
            A Dask cluster to do the work, in place of threads.
        by_policy : path
            A new folder, in which the workers write the values by policy as Parquet.
        progress : callable
            A function that is told what is being done, how many pieces of it are finished, and how
            many there are.
        """
        from actuarial.office.opening import Computing
        from actuarial.run.analyses import value_run

        with Computing.start(engine, threads, client, progress) as computing:
            return value_run(self, computing, by_policy)

    def office(
        self,
        *,
        engine: Engine = "auto",
        threads: int | None = None,
        client: Any = None,
        progress: Progress | None = None,
    ) -> Office:
        """Read and price the policies once, to value them in many ways. See `Office`.

        The options are those of `value`. Read its `warnings`.
        """
        from actuarial.office.opening import Computing
        from actuarial.run.opening import open_run

        return open_run(self, Computing.start(engine, threads, client, progress))
