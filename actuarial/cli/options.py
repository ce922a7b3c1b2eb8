"""Options that several commands share, and their checks."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal

import attrs
from cyclopts import Parameter

from actuarial.cli.terminal import progress_bar
from actuarial.errors import InputError

Json = Annotated[bool, Parameter(negative=(), help="Print the figures as JSON.")]
Out = Annotated[
    Path | None, Parameter(help="A folder for report.html, results.xlsx and results.json.")
]
Plugins = Annotated[
    tuple[Path, ...],
    Parameter(
        name="--plugin", negative=(), show_default=False, help="A one-file plugin. Repeat for more."
    ),
]


@Parameter(name="*")
@attrs.frozen(kw_only=True)
class Compute:
    """How to do the work.

    Parameters
    ----------
    engine
        auto compiles all but the shortest runs.
    threads
        By default, one for each processor.
    scheduler
        The address of a Dask scheduler, to do the work on its cluster.
    workers
        Start a Dask cluster of so many processes on this machine.
    """

    engine: Literal["auto", "numpy", "compiled"] = "auto"
    threads: int | None = None
    scheduler: str | None = None
    workers: int | None = None

    @contextmanager
    def options(self) -> Iterator[dict[str, Any]]:
        """The keywords of `Run.value`. The cluster and the progress bar last through the block."""
        if [self.threads, self.scheduler, self.workers].count(None) < 2:
            raise InputError("give only one of --threads, --scheduler and --workers.")
        if self.workers is not None and not 1 <= self.workers <= 1024:
            raise InputError(f"--workers must be between 1 and 1,024, not {self.workers}.")
        options: dict[str, Any] = {"engine": self.engine, "threads": self.threads}
        with ExitStack() as stack:
            if self.scheduler is not None or self.workers is not None:
                from actuarial.office.opening import connected

                options["client"] = stack.enter_context(connected(self.scheduler, self.workers))
            yield options | {"progress": stack.enter_context(progress_bar())}


def check_out(out: Path | None) -> None:
    if out is not None:
        from actuarial.report.folder import check_folder

        check_folder(out)


def refuse_an_input(save: Path | None, file: Path) -> None:
    """Keep ``--save`` off `file`, and off any file that it names if it is a run file.

    A command loads only some sections of a run file, so any text in it may name an input.
    """
    from actuarial.model.binding import parts_of
    from actuarial.run.inputs import is_among
    from actuarial.runfile.toml import read_settings

    if save is None or not os.path.isfile(save):  # noqa: PTH113
        return
    settings = read_settings(file) if file.suffix.lower() == ".toml" else {}
    named = [file.parent / text for text in parts_of(settings).values() if isinstance(text, str)]
    if is_among(save, [file, *named]):
        raise InputError(f"{save} is an input, and was left as it is. Save under another name.")
