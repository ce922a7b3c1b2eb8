"""``actuarial run`` and ``actuarial demo``."""

import time
from pathlib import Path

from actuarial.cli.options import Compute, Json, Plugins


def run(
    file: Path, /, *, json: Json = False, compute: Compute = Compute(), plugins: Plugins = ()
) -> None:
    """Do the run in a TOML file."""
    from actuarial.cli.terminal import warn
    from actuarial.run.file import load

    started = time.perf_counter()
    loaded = load(file, plugins=plugins)
    loading = time.perf_counter() - started
    with compute.options() as options:
        result = loaded.value(**options)
    result["run/seconds"]["read"] += loading
    warn(result.warnings)
    if json:
        print(result.to_json())
    else:
        from actuarial.cli.summary import print_result

        print_result(result)


def demo(*, json: Json = False, compute: Compute = Compute()) -> None:
    """Value a small generated insurer, through to its solvency ratio."""
    import tempfile

    from actuarial.sample import write_sample

    with tempfile.TemporaryDirectory() as folder:
        run(write_sample(Path(folder)), json=json, compute=compute)


COMMANDS = (run, demo)
