"""The run file that a run was read from."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from actuarial.registry import Registry, load_plugins

if TYPE_CHECKING:
    from actuarial.run.run import Run


@attrs.frozen(kw_only=True)
class Origin:
    """`inputs` are the files that it names, and `plugins` the one-file plugins it was read with."""

    file: Path
    settings: Mapping[str, Any]
    inputs: tuple[Path, ...]
    plugins: tuple[Path, ...]
    warnings: tuple[str, ...]


def registry_of(run: Run) -> Registry:
    return load_plugins(run._origin.plugins if run._origin else ())


def file_warnings(run: Run) -> tuple[str, ...]:
    """From loading its run file, if it has one."""
    return run._origin.warnings if run._origin else ()


def file_section(run: Run, name: str) -> Any:
    """A table of its run file as it was written; empty if there is none."""
    return run._origin.settings.get(name, {}) if run._origin else {}
