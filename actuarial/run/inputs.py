"""Keeping a run's output off its own inputs."""

import os
from collections.abc import Iterable
from pathlib import Path

from actuarial.errors import InputError
from actuarial.run.run import Run


def refuse_inputs(run: Run, targets: Iterable[Path], advice: str) -> None:
    """Those that its run file names, and the tables of rows given to it in Python."""
    sources = [*(own.policies for own in run.portfolios), run.assets]
    sources += [run.profit_test.ledger] if run.profit_test else []
    sources += [run.optimise.bonds] if run.optimise else []
    files = [source.file for source in sources if source]
    files += run._origin.inputs if run._origin else ()
    inputs = [file for file in files if isinstance(file, Path)]
    for target in targets:
        if is_among(target, inputs):
            raise InputError(f"{target} is an input of the run. {advice}")


def is_among(target: Path, files: Iterable[Path]) -> bool:
    """Whether it is one of `files` under any name, such as a link's. A name may be no path."""
    exists = os.path.isfile  # unlike `Path.is_file`, it never raises
    return exists(target) and any(exists(file) and target.samefile(file) for file in files)
