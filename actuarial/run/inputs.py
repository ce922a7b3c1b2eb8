"""Keeping a run's output off its own inputs."""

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
    inputs = {file.resolve() for file in files if isinstance(file, Path)}
    for target in targets:
        if target.resolve() in inputs:
            raise InputError(f"{target} is an input of the run. {advice}")
