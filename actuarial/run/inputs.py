"""Keeping a run's output off its own inputs."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from actuarial.errors import InputError
from actuarial.io.funds import fund_files
from actuarial.model.binding import parts_of
from actuarial.sheets import Source

if TYPE_CHECKING:
    from actuarial.run.run import Run


def refuse_inputs(run: Run, targets: Iterable[Path], advice: str) -> None:
    """Those that its run file names, and the files given to it in Python."""
    parts = [part.file if isinstance(part, Source) else part for part in parts_of(run).values()]
    inputs = [part for part in parts if isinstance(part, Path)]
    inputs += [*fund_files(run.assets), *other_inputs(run)]
    for target in targets:
        if is_among(target, inputs):
            raise InputError(f"{target} is an input of the run. {advice}")


def other_inputs(run: Run) -> list[Path]:
    """Those that its analyses read and that no key names. Their checks report any fault."""
    files: list[Path] = []
    for analysis in run.analyses.values():
        with suppress(InputError):
            files.extend(analysis.other_inputs(run._origin.plugins if run._origin else ()))
    return files


def is_among(target: Path, files: Iterable[Path]) -> bool:
    """Whether it is one of `files` under any name, such as a link's. A name may be no path."""
    exists = os.path.isfile  # unlike `Path.is_file`, it never raises
    return exists(target) and any(exists(file) and target.samefile(file) for file in files)
