"""``actuarial init``."""

import os
import shlex
from pathlib import Path

from actuarial.errors import InputError


def init(folder: Path = Path(), /) -> None:
    """Write a commented run file and its sample data to a folder. Nothing is overwritten."""
    from actuarial.sample import FILES, write_sample

    if taken := [name for name in FILES if os.path.lexists(folder / name)]:
        raise InputError(
            f"{folder / taken[0]} is there already, so nothing was written. Name a new folder, as "
            "in: actuarial init my_insurer"
        )
    file = shlex.quote(str(write_sample(folder)))
    print(f"Wrote {file} and {len(FILES) - 1} data files. To value them: actuarial run {file}")
