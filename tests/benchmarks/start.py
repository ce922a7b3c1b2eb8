"""How soon the command line answers, and how soon it stops."""

import signal
import subprocess
import sys
import time

from actuarial.sample import write_sample
from tests.benchmarks.harness import Row, processes

MAIN = ("-c", "from actuarial.cli import main; main()")


def rows(folder):
    (ours, _), (theirs, _) = processes(folder, (*MAIN, "--help"), ("-c", "import pandas, numba"))
    detail = f"{ours:.3g} s; {theirs:.3g} s"
    yield Row(
        "`actuarial --help`",
        "time over importing pandas and numba",
        ours / theirs,
        detail,
        most=0.5,
    )

    file = write_sample(folder)
    file.write_text(file.read_text().replace("paths = 1000", "paths = 50_000_000"))
    ways = (["--engine", "numpy"], ["--engine", "compiled"], ["--workers", "2"])
    slowest = max(seconds_to_stop("run", file, *options) for options in ways)
    yield Row("Ctrl-C, on each engine and a cluster", "longest wait, seconds", slowest, "", most=2)


def seconds_to_stop(*arguments):
    with subprocess.Popen(
        [sys.executable, *MAIN, *arguments], stderr=subprocess.DEVNULL
    ) as process:
        time.sleep(8)
        started = time.perf_counter()
        process.send_signal(signal.SIGINT)
        if process.wait() != 130:
            raise SystemExit("The run ended before it could be interrupted.")
        return time.perf_counter() - started
