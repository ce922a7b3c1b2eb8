"""JSON for the commands that show tables."""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd


def records(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    """One mapping a row, with None for blanks."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def print_json(figures: Mapping[str, Any]) -> None:
    print(json.dumps(figures, indent=2, allow_nan=False))
