"""Checks of analyses, risk modules, reserving methods and table models."""

import itertools
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, get_args

import attrs
import numpy as np
import pandas as pd

from actuarial.model.analysis import Analysis
from actuarial.model.findings import Findings, flatten
from actuarial.model.life_table import LifeTable, TableModel
from actuarial.model.portfolio import Portfolio
from actuarial.model.scenarios import AssetClass
from actuarial.model.shock import Shock
from actuarial.office.opening import Engine
from actuarial.registry import load_plugins
from actuarial.reserving.method import ReservingMethod
from actuarial.reserving.settings import Reserves
from actuarial.run.run import Run
from actuarial.run.verification import verify
from actuarial.solvency.assessing import escapes, formula_of
from actuarial.solvency.requirement import STANDARD
from actuarial.solvency.risk import Charge, Exposure, Insurer, RiskModule, Volumes
from actuarial.solvency.settings import Solvency
from actuarial.testing import fixtures
from actuarial.testing.running import require, require_close, require_plain, run_checks

_NAME = "checked"


def check_risk_module(
    risk: RiskModule, *, name: str | None = None, portfolios: Sequence[Portfolio] | None = None
) -> list[str]:
    """Test a risk module by adding it to a small insurer.

    `name` is the name of the standard risk that it replaces, if it replaces one.

    Give `portfolios` if it shocks a transition or a flow that only their products have.
    """
    offers = load_plugins().offers("RiskModule")
    key = name or next((n for n in STANDARD if offers[n].model is type(risk)), _NAME)

    def run() -> Run:
        modules: Any = (key, "mortality")
        return Run(
            curve=fixtures.CURVE,
            portfolios=fixtures.portfolios(funds=True),
            assets=fixtures.assets(),
            solvency=Solvency(risks={key: risk}, modules=modules),
        )

    @cache
    def insurer() -> Insurer:
        with run().office(threads=1) as office:
            return formula_of(Solvency.of(office), office).insurer

    def charge(*losses: Any) -> Charge:
        """With those gross losses, one for each shock in turn, and net ones a fifth less."""
        named = zip(risk.shocks(insurer()), itertools.cycle(losses), strict=False)
        size = np.ones_like(losses[0])
        exposure = Exposure(
            insurer=insurer(),
            losses={shock: Charge(loss, 0.8 * loss) for shock, loss in named},
            volumes=Volumes(
                premiums=9e3 * size,
                unit_linked_premiums=1e3 * size,
                unit_linked_expenses=400 * size,
                best_estimate=2e5 * size,
                unit_linked_best_estimate=5e4 * size,
            ),
            bscr=3e4 * size,
        )
        return risk.charge(exposure)

    def gives_shocks_or_a_charge() -> None:
        for shock in risk.shocks(insurer()).values():
            require(isinstance(shock, Shock), "shocks() must give a Shock under each name.")
            for unknown in shock.falls.keys() - get_args(AssetClass):
                require(False, f'"{unknown}" is not an asset class, so nothing would fall.')
        require(isinstance(charge(100.0), Charge), "charge() must return a Charge.")

    def shocks_what_products_have() -> None:
        whole = attrs.evolve(run(), portfolios=tuple(portfolios)) if portfolios else run()
        with whole.office(threads=1) as office:
            for escape in escapes(Solvency.of(office), office):
                require(False, f"{escape} If your own product has it, give its portfolios.")

    def charges_are_never_negative() -> None:
        for losses in ((0.0,), (-100.0, -30.0), (100.0, -30.0), (-30.0, 100.0)):
            charged = charge(*losses)
            require(
                0 <= charged.gross < np.inf and 0 <= charged.net < np.inf,
                f"losses of {losses} give a charge of {charged.gross:g}, or {charged.net:g} net.",
            )

    def charges_each_future_year_as_it_would_today() -> None:
        shocks = risk.shocks(insurer()).values()
        if risk.module == "operational" or (shocks and not any(s.moves_markets for s in shocks)):
            years = np.array([[100.0, -20.0, 5.0], [40.0, -10.0, 70.0]])
            each = [charge(*year).net for year in years.T]
            require_close(charge(*years).net, each, "on arrays by year")

    def measure(one: Run) -> tuple[float, float]:
        solvency = one.value(engine="numpy")["solvency"]
        require_plain(solvency)
        return solvency["scr"] + solvency["risk_margin"], 0.0

    checks = [gives_shocks_or_a_charge, shocks_what_products_have, charges_are_never_negative]
    checks.append(charges_each_future_year_as_it_would_today)
    return run_checks(risk, RiskModule, [*checks, *_whatever_the_rows(run, measure)])


def check_reserving_method(
    method: ReservingMethod,
    *,
    portfolios: Sequence[Portfolio] | None = None,
    settings: Reserves | None = None,
) -> list[str]:
    """Test a reserving method on a few policies, by default term assurances and annuities.

    `portfolios` hold DataFrames, with even counts. A method that samples gives a
    ``standard_error`` among its figures, and is held to that.
    """

    def run() -> Run:
        shared = settings or Reserves(interest=0.025, trials=2000)
        return Run(
            curve=fixtures.CURVE,
            portfolios=portfolios or fixtures.portfolios(funds=False),
            reserves=attrs.evolve(shared, methods={_NAME: method}),
        )

    def measure(one: Run) -> tuple[float, float]:
        figures = one.value(engine="numpy")[f"reserves/{_NAME}"]
        require_plain(figures)
        return figures["value"], figures.get("standard_error") or 0.0

    return run_checks(method, ReservingMethod, _whatever_the_rows(run, measure))


def check_analysis(analysis: Analysis, *, run: Run | None = None) -> list[str]:
    """Test an analysis in a small run, by default of term assurance, annuities and units.

    The portfolios of your own `run` hold DataFrames, with even counts. Only the analysis's
    headline figures need to stay the same when the rows are reordered or split.
    """

    def whole() -> Run:
        portfolios = fixtures.portfolios(funds=True)
        given = run or Run(curve=fixtures.CURVE, portfolios=portfolios, assets=fixtures.assets())
        return attrs.evolve(given, analyses={_NAME: analysis})

    def measure(one: Run, engine: Engine = "numpy") -> tuple[Any, float]:
        figures = flatten(one.value(engine=engine)[_NAME]).items()
        numbers = [x for path, x in figures if analysis._leads(path) and isinstance(x, int | float)]
        return np.array(numbers, dtype=float), 0.0

    def engines_agree() -> None:
        require_close(measure(whole(), "compiled")[0], measure(whole())[0], "compiled")

    def is_shown_saved_and_verified() -> None:
        with tempfile.TemporaryDirectory() as folder:
            whole().value(engine="numpy").save(folder)
            for difference in verify(folder, whole()):
                require(False, f"run again, the {difference.kind} {difference.name} differs.")

    checks = [*_whatever_the_rows(whole, measure), engines_agree, is_shown_saved_and_verified]
    return run_checks(analysis, Analysis, checks)


def _whatever_the_rows(
    run: Callable[[], Run], measure: Callable[[Run], tuple[float, float]]
) -> list[Callable[[], None]]:
    """`measure` gives a figure of a run, and its standard error."""

    @cache
    def base() -> tuple[float, float]:
        return measure(run())

    def compare(change: Callable[[pd.DataFrame], pd.DataFrame], what: str) -> None:
        whole = run()
        tried = [attrs.evolve(p, policies=change(p.policies.file)) for p in whole.portfolios]  # type: ignore[arg-type]
        wanted, error = base()
        reordered, _ = measure(attrs.evolve(whole, portfolios=tried[::-1]))
        if not np.all(abs(reordered - wanted) < 6 * error):
            require_close(reordered, wanted, what)

    def gives_plain_figures() -> None:
        base()

    def repeats() -> None:
        require_close(measure(run())[0], base()[0], "run again", within=0)

    def order_does_not_matter() -> None:
        compare(lambda rows: rows[::-1], "with the rows reversed")

    def splitting_rows_does_not_matter() -> None:
        compare(fixtures.split, "with each row in halves")

    return [gives_plain_figures, repeats, order_does_not_matter, splitting_rows_does_not_matter]


def check_table_model(model: TableModel) -> list[str]:
    """Test a table model by building its table twice.

    The rates need no test here, since a `LifeTable` refuses any that is not a probability.
    """
    built = cache(lambda: model.build())

    def gives_a_table_and_findings() -> None:
        outcome = built()
        kinds = tuple(map(type, outcome)) if isinstance(outcome, tuple) else ()
        require(kinds == (LifeTable, Findings), "build() must return a LifeTable and Findings.")

    def gives_plain_figures() -> None:
        require_plain(built()[1].figures)

    def repeats() -> None:
        table, findings = model.build()
        require(table == built()[0], "built again, the table differs. Seed any random numbers.")
        require(repr(findings.figures) == repr(built()[1].figures), "built again, figures differ.")

    return run_checks(model, TableModel, [gives_a_table_and_findings, gives_plain_figures, repeats])
