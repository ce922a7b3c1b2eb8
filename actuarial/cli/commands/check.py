"""``actuarial check``."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import attrs

from actuarial.cli.options import Json, Plugins
from actuarial.cli.terminal import print_json, print_table, warn
from actuarial.errors import printable

if TYPE_CHECKING:
    from actuarial.run.check import Checked


def check(file: Path, /, *, json: Json = False, plugins: Plugins = ()) -> int:
    """Find every fault in a run file and its data without running it, and total the data."""
    from actuarial.run.check import check_file

    checked = check_file(file, plugins)
    warn(checked.warnings)
    if json:
        print_json(attrs.asdict(checked))
    else:
        _print_totals(checked)
    for fault in checked.faults:
        print(f"error: {printable(fault)}", file=sys.stderr)
    if checked.count:
        shown = f", {len(checked.faults)} shown" if checked.count > len(checked.faults) else ""
        print(f"{checked.count:,} fault{'s' * (checked.count > 1)}{shown}.", file=sys.stderr)
    elif not json:
        print("No faults.")
    return 2 if checked.count else 0


def _print_totals(checked: "Checked") -> None:
    import pandas as pd

    for name, totals in checked.totals.items():
        sums = {"sum": totals["sums"]}
        title = f"{name.rpartition('/')[2]} ({totals['file']}): {totals['rows']:,} rows"
        if name.startswith("portfolios/"):
            title += f", {totals['count']:,.15g} policies"
            if totals["count"] != totals["rows"]:
                sums["times_count"] = totals["times_count"]
        table = pd.DataFrame(sums).map("{:,.2f}".format).reset_index(names="column")
        print_table(title, table) if len(table) else print(printable(title))
        if totals["unused"]:
            print(f"Not used: {printable(', '.join(totals['unused']))}\n")
    if checked.analyses:
        print(f"Analyses: {printable(', '.join(checked.analyses))}")
    if checked.defaults:
        print_table("Defaults taken", pd.DataFrame(checked.defaults))
    if checked.by_column:
        print_table("Faults", pd.DataFrame(checked.by_column.items(), columns=["place", "count"]))
