"""What a result keeps of how it was made."""

from importlib.metadata import version
from typing import Any

from actuarial.run.run import Run


def record_of(run: Run) -> dict[str, Any]:
    return {"version": version("actuarial-framework")}
