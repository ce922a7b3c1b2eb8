"""``actuarial rules``."""

import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from actuarial.cli.options import Compute, Json, Plugins
from actuarial.cli.terminal import print_json, print_table, warn
from actuarial.report.numbers import number, written

if TYPE_CHECKING:
    from actuarial.run.result import Result

_NAMES = ("2016", "2027")
# These change no solvency figure. Every other section may, so it is read.
_LEFT_OUT = {"reserves", "profit_test", "optimise", "sensitivity", "reverse_stress"}


def rules(
    file: Path | None = None,
    /,
    *,
    json: Json = False,
    compute: Compute = Compute(),
    plugins: Plugins = (),
) -> None:
    """Show an insurer under today's Solvency II rules and those of 30 January 2027.

    Without a run file, show the parameters of both.
    """
    if file is None:
        _parameters(json)
    else:
        _side_by_side(file, json, compute, plugins)


def _side_by_side(file: Path, json: bool, compute: Compute, plugins: Plugins) -> None:
    import pandas as pd

    from actuarial.run.file import load_sections
    from actuarial.run.run import Run
    from actuarial.runfile.shapes import keys_of
    from actuarial.solvency.settings import Solvency

    run = load_sections(file, keys_of(Run).keys() - _LEFT_OUT, plugins)
    settings = run.solvency or Solvency()
    with compute.options() as options:
        old, new = (
            attrs.evolve(run, solvency=attrs.evolve(settings, rules=name)).value(**options)  # type: ignore[arg-type]
            for name in _NAMES
        )
    warnings = [
        text if text in old.warnings and text in new.warnings else f"Under the {name} rules: {text}"
        for name, result in zip(_NAMES, (old, new), strict=True)
        for text in result.warnings
    ]
    if settings.symmetric_adjustment:
        warnings.append("The symmetric_adjustment given is used in both, each within its corridor.")
    if settings.parameters:
        warnings.append(f"Both rule sets take the run's own {', '.join(settings.parameters)}.")
    warnings = list(dict.fromkeys(warnings))
    warn(warnings)
    if json:
        print_json({"2016": old.figures, "2027": new.figures, "warnings": warnings})
        return

    before, after = _lines(old), _lines(new)
    for title in before:
        rows = []
        for label in _in_order(before[title], after[title]):
            was, now = before[title].get(label, 0.0), after[title].get(label, 0.0)
            change = ""
            if isinstance(was, float) and isinstance(now, float):
                change = f"{now - was:+z,.{0 if abs(was) >= 10_000 else 2}f}"
            rows.append((label, number(was), number(now), change))
        print_table(title, pd.DataFrame(rows, columns=["", *_NAMES, "change"]))


def _lines(result: "Result") -> dict[str, dict[str, Any]]:
    """The statements of its solvency section, by title and label."""
    from actuarial.model.presentation import Statement

    return {
        block.title: {
            entry.label.text: written(entry.value, entry.label)
            if entry.label.style == "percent"
            else entry.value
            for entry in block.entries
        }
        for block in result._document().sections[0].blocks
        if isinstance(block, Statement)
    }


def _in_order(before: Iterable[str], after: Iterable[str]) -> list[str]:
    """A line that only `after` has keeps its place, so that the totals still add up."""
    labels, at = list(before), 0
    for label in after:
        if label not in labels:
            labels.insert(at, label)
        at = labels.index(label) + 1
    return labels


def _parameters(json: bool) -> None:
    from actuarial.solvency.rules import parameter_table, rules_named

    tables = {name: parameter_table(rules_named(name)).set_index("parameter") for name in _NAMES}
    if json:
        figures = {name: table.to_dict("index") for name, table in tables.items()}
        for name, rows in figures.items():
            for key, row in rows.items():
                value = getattr(rules_named(name), str(key))
                row["value"] = dict(value) if isinstance(value, Mapping) else value
        print_json(figures)
        return
    for key, article in tables["2016"]["article"].items():
        shown = {
            name: f"{table['value'][key]}{'' if table['confirmed'][key] else ' *'}"  # type: ignore[call-overload]
            for name, table in tables.items()
        }
        if shown["2016"] == shown["2027"]:
            shown = {"both": shown["2016"]}
        print(f"{key} ({article})")
        for name, text in shown.items():
            print(textwrap.fill(text, 100, initial_indent=f"  {name}  ", subsequent_indent=" " * 8))
    print("\n* Not confirmed in the legal text or by two implementations.")
