"""Writing files so that a failure leaves the earlier ones whole."""

import os
import secrets
import shutil
import signal
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from actuarial.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_SCRATCH = ".writing-"
_ABANDONED_AFTER = 3600  # seconds without a write


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path to write. It takes the place of `path` if the block succeeds."""
    path = Path(path)
    with replacing_together(path.parent, [path.name]) as temporary:
        yield temporary[path.name]


@contextmanager
def replacing_together(
    folder: str | os.PathLike[str], names: Iterable[str], *, removing: Iterable[str] = ()
) -> Iterator[dict[str, Path]]:
    """Yield a temporary path for each name. All take their places in `folder`, or none does.

    The folder is made if need be. A name that the block does not write is left as it was.
    The files named in `removing` go at the same moment, or not at all.
    """
    folder, names = Path(folder), list(dict.fromkeys(names))
    try:
        for name in names:
            if (folder / name).exists() and not (folder / name).is_file():
                raise InputError(f"{folder / name} cannot be written: it is not a plain file.")
        folder.mkdir(parents=True, exist_ok=True)
        with ExitStack() as cleanup:
            # Beside the true target of a link, since a rename cannot cross file systems.
            targets = {name: (folder / name).resolve() for name in names}
            new = {}
            for name, target in targets.items():
                target.parent.mkdir(parents=True, exist_ok=True)
                new[name] = _scratch(target.parent, cleanup) / Path(name).name
            leaving = {folder / name: _scratch(folder, cleanup) / name for name in removing}
            yield dict(new)
            _move_in({targets[name]: path for name, path in new.items() if path.exists()}, leaving)
    except OSError as error:
        place = folder / names[0] if len(names) == 1 else folder
        raise InputError(f"{place} cannot be written: {error.strerror or error}.") from None


def _scratch(parent: Path, cleanup: ExitStack) -> Path:
    """A new hidden folder in `parent`. Those that a killed save left there are cleared away.

    It is not from `mkdtemp`, whose owner-only access list would follow each file out on Windows.
    """
    for folder in parent.glob(_SCRATCH + "?" * 8):
        with suppress(OSError):
            last_write = max(path.lstat().st_mtime for path in (folder, *folder.iterdir()))
            if time.time() - last_write > _ABANDONED_AFTER:
                shutil.rmtree(folder)
    scratch = parent / f"{_SCRATCH}{secrets.token_hex(4)}"
    scratch.mkdir()
    cleanup.callback(shutil.rmtree, scratch, ignore_errors=True)
    return scratch


def _move_in(files: dict[Path, Path], leaving: dict[Path, Path]) -> None:
    earlier: dict[Path, Path] = {}
    for target, new in files.items():
        with new.open("rb+") as file:
            os.fsync(file.fileno())  # a full disk may show only now
        if target.exists():
            shutil.copymode(target, new)
            if len(files) > 1:
                earlier[target] = _keep(target, new.with_name(f"{new.name}.earlier"))
    with _interrupts_held():
        try:
            for old, aside in leaving.items():
                old.replace(aside)
            for target, new in files.items():
                new.replace(target)
        except BaseException:
            for old, aside in leaving.items():
                with suppress(OSError):
                    aside.replace(old)
            for target in (target for target, new in files.items() if not new.exists()):
                with suppress(OSError):
                    if target in earlier:
                        earlier[target].replace(target)
                    elif len(files) > 1:
                        target.unlink()
            raise


def _keep(file: Path, copy: Path) -> Path:
    try:
        copy.hardlink_to(file)
    except OSError:
        shutil.copy2(file, copy)
    return copy


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Put off Ctrl-C until the block ends."""
    usual = signal.getsignal(signal.SIGINT)
    if usual is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed: list[int] = []
    signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if pressed:
            signal.raise_signal(signal.SIGINT)


def write_csv(frame: "pd.DataFrame", path: str | os.PathLike[str], title: str = "") -> None:
    """Write UTF-8 CSV, with floats to the last bit. A named index is written as a column.

    Text that a spreadsheet would run, such as =1+1, gets an apostrophe in front, which
    `read_sheet` takes off again. `title` is a line above the header.
    """
    from actuarial.sheets.cells import guarded

    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    safe = frame.reset_index(level=named) if named else frame.copy(deep=False)
    for position, (_, column) in enumerate(safe.items()):
        if column.dtype.kind not in "iufbMm":
            safe.isetitem(position, column.astype(object).map(guarded).to_numpy())
    headers = [str(guarded(header)) for header in safe.columns]
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        file.write(f"{title}\n" if title else "")
        safe.to_csv(file, index=False, header=headers, lineterminator="\n")
