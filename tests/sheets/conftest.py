import pytest

from actuarial import Source, read_sheet


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as the file p.csv, with the options of a `Source`."""

    def read(content, expect=("id", "age"), **options):
        path = tmp_path / "p.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_sheet(Source(path, **options), expect)

    return read
