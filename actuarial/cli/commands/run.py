"""``actuarial run`` and ``actuarial demo``."""

import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from actuarial.cli.options import Compute, Json, Out, Plugins, check_out
from actuarial.cli.terminal import warn

if TYPE_CHECKING:
    from actuarial.run.result import Result

Full = Annotated[bool, Parameter(negative=(), help="Print every table, not only the summary.")]
SavesPolicies = Annotated[bool, Parameter(help="Whether --out saves each policy's values.")]
ByPolicy = Annotated[
    Path | None, Parameter(help="A new folder for each policy's values, as Parquet.")
]
_MORE = "--full prints every table, and --out FOLDER writes a report with charts.\n"


def run(
    file: Path,
    /,
    *,
    json: Json = False,
    full: Full = False,
    out: Out = None,
    policies: SavesPolicies = True,
    by_policy: ByPolicy = None,
    compute: Compute = Compute(),
    plugins: Plugins = (),
) -> None:
    """Do the run in a TOML file."""
    from actuarial.run.file import load

    check_out(out)
    started = time.perf_counter()
    loaded = load(file, plugins=plugins)
    loading = time.perf_counter() - started
    with compute.options() as options:
        result = loaded.value(by_policy=by_policy, **options)
    result["run/seconds"]["read"] += loading
    show(result, json=json, full=full, out=out, policies=policies, more=_MORE)


def show(
    result: "Result",
    *,
    json: bool,
    full: bool,
    out: Path | None,
    policies: bool = True,
    more: str = "",
) -> None:
    """The warnings come last, so that they are still on the screen."""
    from actuarial.report.terminal import print_in_full, print_summary

    try:
        if out is not None:
            result.save(out, policies=policies)
        if json:
            print(result.to_json())
        elif full:
            print_in_full(result._document())
        else:
            print_summary(result._document())
            print(more, end="")
        sys.stdout.flush()
    finally:
        warn(result.warnings)
    say_saved(out)


def say_saved(out: Path | None) -> None:
    if out is not None:
        print(f"Saved. The report is {out / 'report.html'}", file=sys.stderr)


def demo(
    *, json: Json = False, full: Full = False, out: Out = None, compute: Compute = Compute()
) -> None:
    """Value a small generated insurer, through to its solvency ratio."""
    import tempfile

    from actuarial.sample import write_sample

    with tempfile.TemporaryDirectory() as folder:
        run(write_sample(Path(folder)), json=json, full=full, out=out, compute=compute)
