"""``actuarial compare``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from actuarial.cli.commands.run import say_saved
from actuarial.cli.options import Compute, Json, Out, Plugins, check_out
from actuarial.cli.terminal import print_json, records, warn

if TYPE_CHECKING:
    from actuarial.run.run import Run


def compare(
    file: Path,
    /,
    *,
    json: Json = False,
    out: Out = None,
    compute: Compute = Compute(),
    plugins: Plugins = (),
) -> None:
    """Put reserving methods side by side: margin, chance of sufficing, run-off and profit."""
    from actuarial.report.terminal import print_in_full
    from actuarial.run.file import load

    check_out(out)
    run = _for_comparison(load(file, plugins=plugins))
    with compute.options() as options:
        result = run.value(**options)
    warn(result.warnings)
    if out is not None:
        result.save(out)
    say_saved(out)
    if json:
        names = ("reserves", "reserve_run_off", "reserve_profit", "loss_distribution")
        tables = {name: records(result.tables[name]) for name in names if name in result.tables}
        figures = {name: result[name] for name in ("bel", "reserves")}
        print_json({**figures, "tables": tables, "warnings": result.warnings})
    else:
        document = result._document()
        wanted = [section for section in document.sections if section.title == "Reserves"]
        print_in_full(attrs.evolve(document, title="Reserving methods", sections=wanted))


def _for_comparison(run: "Run") -> "Run":
    """Where the file names no methods, every one that it has the settings for.

    A distribution is added if there is none, since the chance of sufficing is read from it.
    """
    from actuarial.reserving.comparison import methods_of
    from actuarial.reserving.settings import Reserves
    from actuarial.runfile.origin import file_section, registry_of

    settings, registry = run.reserves or Reserves(), registry_of(run)
    given = file_section(run, "reserves")
    if "methods" not in given:
        usual = ["deterministic", "net_premium", "solvency_ii"]
        usable = [name for name in usual if name != "net_premium" or settings.interest is not None]
        settings = attrs.evolve(settings, methods=usable)
    methods: dict[str, Any] = methods_of(settings.methods, registry)
    kinds = {name: registry.find("ReservingMethod", name) for name in ("stochastic", "exact")}
    if not any(isinstance(method, tuple(kinds.values())) for method in methods.values()):
        name = "stochastic" if run.scenarios else "exact"
        methods.setdefault(name, kinds[name](sensitivities=False))
    idle: dict[str, Any] = {"profit_test": None, "optimise": None, "analyses": {}}
    reserves = attrs.evolve(settings, methods=methods)
    return attrs.evolve(run, reserves=reserves, sensitivities=(), reverse_stresses=(), **idle)
