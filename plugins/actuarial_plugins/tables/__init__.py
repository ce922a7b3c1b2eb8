"""Ways to build a life table."""

from __future__ import annotations

from typing import TYPE_CHECKING

from actuarial import hookimpl

if TYPE_CHECKING:
    from actuarial import TableModel


@hookimpl
def register_table_models() -> dict[str, type[TableModel]]:
    from actuarial_plugins.tables.lee_carter import LeeCarter

    return {"lee_carter": LeeCarter}
