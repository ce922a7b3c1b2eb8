"""What several test files share."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"


def sample(path):
    """A sample file kept outside the repository. The test is skipped without it."""
    found = SHARED / path
    if not found.exists():
        pytest.skip(f"the sample {path} is not here")
    return found
