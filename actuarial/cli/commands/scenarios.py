"""``actuarial scenarios`` and ``actuarial calibrate``."""

import math
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from actuarial.cli.options import Json, Plugins, refuse_an_input
from actuarial.cli.terminal import print_figures, print_json, print_table, records, warn
from actuarial.errors import InputError
from actuarial.limits import MAX_YEARS

if TYPE_CHECKING:
    from actuarial.model.curve import Curve
    from actuarial.model.findings import Findings
    from actuarial.model.scenarios import ScenarioGenerator
    from actuarial.run.run import Run

_USUAL_YEARS = 50
# The sections that the policies need, if they are to be read.
_BUSINESS = ("horizon", "currency", "tables", "portfolio", "treaty", "fund", "indexes", "series")
_YEARS_SHOWN = (1, 5, 10, 20, 30, 50, 100)


def scenarios(
    file: Path,
    /,
    *,
    years: int | None = None,
    save: Path | None = None,
    spots: Annotated[tuple[float, ...], Parameter(consume_multiple=True)] = (),
    json: Json = False,
    plugins: Plugins = (),
) -> None:
    """Generate a run file's scenarios, test them against today's prices, and save them.

    Parameters
    ----------
    years
        By default the scenarios' own, or else as long as the policies run, or else 50.
    save
        A .zip for later runs, or a .csv or .parquet table for other systems.
    spots
        Terms in years of the spot rates to save, besides those that the run's policies read.
    """
    from actuarial.model.scenarios import Grid
    from actuarial.model.time import STEPS_PER_YEAR
    from actuarial.office.opening import Computing, terms_read
    from actuarial.run.opening import open_run
    from actuarial.scenarios.saving import TABLE_SUFFIXES, save_scenarios
    from actuarial.scenarios.validation import validate_scenarios

    if years is not None and not 1 <= years <= MAX_YEARS:
        raise InputError(f"--years must be between 1 and {MAX_YEARS}, not {years}.")
    if save is not None and save.suffix.lower() not in (".zip", *TABLE_SUFFIXES):
        raise InputError(f"{save.name} must end in .zip, .csv or .parquet.")
    if spots and save is None:
        raise InputError("--spots says which yields to save, so it needs --save.")
    refuse_an_input(save, file)
    run, curve, generator = _prepared(file, plugins)
    years, per_year = years or generator.years_wanted, STEPS_PER_YEAR[run.step]
    if years is None or save is not None:
        try:
            whole = _load(file, plugins, *_BUSINESS)
            with Computing.start() as computing:
                office = open_run(whole, computing, generator, check=False)
        except InputError as error:
            if years is None:
                raise
            warn(
                [f"The policies cannot be read, so only --spots says which yields to save: {error}"]
            )
        else:
            last = office.grid.times[-1] if whole.portfolios else whole.horizon or _USUAL_YEARS
            years, spots = years or math.ceil(last), (*spots, *terms_read(office))
    assert years is not None
    grid = Grid(steps=years * per_year, steps_per_year=per_year)
    findings = validate_scenarios(generator, curve, grid)
    if save is not None:
        save_scenarios(generator, curve, grid, save, spots=spots)
    warn((*curve.notes, *findings.warnings))
    if json:
        _print_json(findings, paths=generator.path_count, years=years)
        return
    for name, table in findings.tables.items():
        shown = table[table["year"].isin((*_YEARS_SHOWN, years))] if "year" in table else table
        print_table(name.replace("_", " ").capitalize(), shown.infer_objects())
    verdict = "They are real-world, so they take no martingale test."
    if not generator.real_world:
        worst = max(test["worst_z"] for test in findings.figures["martingale"].values())
        verdict = (
            "Before rescaling, the largest gap in the martingale test is "
            f"{worst:.1f} standard errors."
        )
    saved = f" Saved {save}." if save else ""
    print(f"{generator.path_count:,} paths of {years} years. {verdict}{saved}")


def calibrate(file: Path, /, *, json: Json = False, plugins: Plugins = ()) -> None:
    """Fit a run file's scenario models to their quotes, and print the section that results.

    Each quote's error goes to standard error, so that the section can be sent to a file.
    """
    from actuarial.model.findings import flatten
    from actuarial.registry import load_plugins
    from actuarial.scenarios.generator import Scenarios
    from actuarial.scenarios.section import run_file_section

    _, curve, generator = _prepared(file, plugins)
    findings, registry = generator.findings(), load_plugins(plugins)
    if not isinstance(generator, Scenarios) or "calibration" not in findings.figures:
        raise InputError(
            f'{file.name} has nothing to fit. Give a model calibrate = "quotes.csv" in place of '
            "its parameters."
        )
    offers = [*registry.offers("RateModel").items(), *registry.offers("IndexModel").items()]
    section = run_file_section(generator, {offer.model: name for name, offer in offers})
    warn((*curve.notes, *findings.warnings))
    if json:
        _print_json(findings, section=section)
        return
    with redirect_stdout(sys.stderr):
        for name, table in findings.tables.items():
            print_table(f"Quotes, {name.removeprefix('calibration_')}", table)
        print_figures("Fit", flatten(findings.figures["calibration"]))
    print(section, end="")


def _load(file: Path, plugins: Plugins, *sections: str) -> "Run":
    from actuarial.run.file import load_sections

    return load_sections(file, ("valuation_date", "step", "curve", "solvency", *sections), plugins)


def _prepared(file: Path, plugins: Plugins) -> "tuple[Run, Curve, ScenarioGenerator]":
    from actuarial.run.opening import curve_of, scenarios_of
    from actuarial.runfile.toml import read_settings

    # A stochastic table adds a series. Other tables are left unread.
    tables = read_settings(file).get("tables")
    drawn = isinstance(tables, dict) and any(
        isinstance(keys, dict) and keys.get("stochastic") for keys in tables.values()
    )
    run = _load(file, plugins, "scenarios", "series", *["tables"] * drawn)
    if run.scenarios is None or (generator := scenarios_of(run, curve := curve_of(run))) is None:
        raise InputError(f"{file.name} has no [scenarios].")
    return run, curve, generator


def _print_json(findings: "Findings", **more: object) -> None:
    tables = {name: records(table) for name, table in findings.tables.items()}
    print_json(
        {**more, "scenarios": findings.figures, "tables": tables, "warnings": findings.warnings}
    )
