"""Models of interest rates and of market indexes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from actuarial import hookimpl

if TYPE_CHECKING:
    from actuarial import IndexModel


@hookimpl
def register_index_models() -> dict[str, type[IndexModel]]:
    from actuarial_plugins.scenarios.gbm import Gbm

    return {"gbm": Gbm}
