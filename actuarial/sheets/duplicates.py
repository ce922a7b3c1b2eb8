"""Finding the rows that repeat an earlier row's label."""

from typing import Any

import numpy as np
import pandas as pd

from actuarial.errors import FAULTS_IN_FULL, InputError
from actuarial.sheets import cells
from actuarial.sheets.sheet import Sheet


def duplicate_ids(sheet: Sheet, *later: Sheet) -> InputError | None:
    """The rows whose id an earlier row has, if any. `later` are the file's other parts.

    Blanks repeat nothing.
    """
    parts = (sheet, *later)
    if "id" not in sheet._names:
        return None
    columns = [part._cells[part._names["id"]] for part in parts]
    ids = pd.concat(columns, ignore_index=True) if later else columns[0]
    if ids.dtype == object:  # so that 7 and "7" are one label
        ids = pd.Series(cells.as_text(ids), dtype=cells.TEXT)
    values: Any = ids.array if cells.is_text(ids) else ids.to_numpy()
    if not ids.hasnans and (values[1:] > values[:-1]).all():  # sorted, as most are
        return None
    codes, labels = pd.factorize(ids)
    if len(labels) == len(ids):
        return None
    repeats = np.flatnonzero(pd.Index(codes).duplicated() & cells.filled(ids))
    rows = np.concatenate([part.rows for part in parts])
    faults = [
        f"{sheet.name}, row {rows[i]}: the id {cells.quoted(ids.iloc[i])} is a duplicate of row "
        f"{rows[np.argmax(codes == codes[i])]}. If it is the same policy it counts twice: remove "
        "one, or give each its own id."
        for i in repeats[:FAULTS_IN_FULL].tolist()
    ]
    return InputError(faults, len(repeats)) if faults else None
