"""``actuarial run`` and ``actuarial demo``."""

import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from actuarial.cli.options import Compute, Json, Plugins

if TYPE_CHECKING:
    from actuarial.run.result import Result

Out = Annotated[
    Path | None, Parameter(help="A folder for report.html, results.xlsx and results.json.")
]
SavesPolicies = Annotated[bool, Parameter(help="Whether --out saves each policy's values.")]
ByPolicy = Annotated[
    Path | None, Parameter(help="A new folder for each policy's values, as Parquet.")
]


def run(
    file: Path,
    /,
    *,
    json: Json = False,
    out: Out = None,
    policies: SavesPolicies = True,
    by_policy: ByPolicy = None,
    compute: Compute = Compute(),
    plugins: Plugins = (),
) -> None:
    """Do the run in a TOML file."""
    from actuarial.cli.terminal import warn
    from actuarial.run.file import load

    check_out(out)
    started = time.perf_counter()
    loaded = load(file, plugins=plugins)
    loading = time.perf_counter() - started
    with compute.options() as options:
        result = loaded.value(by_policy=by_policy, **options)
    result["run/seconds"]["read"] += loading
    warn(result.warnings)
    save(result, out, policies)
    if json:
        print(result.to_json())
    else:
        from actuarial.cli.summary import print_result

        print_result(result)


def check_out(out: Path | None) -> None:
    if out is not None:
        from actuarial.report.folder import check_folder

        check_folder(out)


def save(result: "Result", out: Path | None, policies: bool = True) -> None:
    if out is not None:
        result.save(out, policies=policies)
        print(f"Saved. The report is {out / 'report.html'}", file=sys.stderr)


def demo(*, json: Json = False, out: Out = None, compute: Compute = Compute()) -> None:
    """Value a small generated insurer, through to its solvency ratio."""
    import tempfile

    from actuarial.sample import write_sample

    with tempfile.TemporaryDirectory() as folder:
        run(write_sample(Path(folder)), json=json, out=out, compute=compute)


COMMANDS = (run, demo)
