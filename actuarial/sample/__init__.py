"""A made-up insurer, for the demonstration, for new users to start from, and for benchmarks."""

from importlib.resources import files
from pathlib import Path

from actuarial.io.atomic import replacing_together, write_csv
from actuarial.sample.data import assets, policies

FILES = ("run.toml", "assets.csv", *(f"{name}.csv" for name in policies(1)))


def write_sample(folder: Path) -> Path:
    """Write the run file and its data, all or none, and return the run file."""
    with replacing_together(folder, FILES) as drafts:
        drafts["run.toml"].write_bytes(files(__name__).joinpath("run.toml").read_bytes())
        for name, frame in {"assets": assets(), **policies(100)}.items():
            write_csv(frame, drafts[f"{name}.csv"])
    return folder / "run.toml"
