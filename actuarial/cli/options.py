"""Options that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal

import attrs
from cyclopts import Parameter

Json = Annotated[bool, Parameter(negative=(), help="Print the figures as JSON.")]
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
        auto compiles when the run is large.
    threads
        By default, one for each processor.
    """

    engine: Literal["auto", "numpy", "compiled"] = "auto"
    threads: int | None = None

    @contextmanager
    def options(self) -> Iterator[dict[str, Any]]:
        """The keywords of `Run.value`, with a progress bar for as long as the block lasts."""
        from actuarial.cli.terminal import progress_bar

        with progress_bar() as progress:
            yield {"engine": self.engine, "threads": self.threads, "progress": progress}
