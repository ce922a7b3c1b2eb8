"""Reading a million policies, against pandas on the same file.

python tests/benchmarks/reading.py [ROWS]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from actuarial import read_sheet


def policies(rows):
    random = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "id": [f"P{i:07}" for i in range(rows)],
            "sex": random.choice(["M", "F"], rows),
            "age": random.integers(20, 70, rows),
            "duration": random.integers(0, 10, rows),
            "term": random.integers(10, 30, rows),
            "sum_assured": random.integers(10_000, 500_000, rows),
            "premium": random.uniform(100, 5_000, rows).round(2),
        }
    )


def ours(path):
    sheet = read_sheet(path, expect=("id", "age"))
    sheet.text("id")
    sheet.choices("sex", "MF")
    return [sheet.numbers(name, low=0) for name in sheet.columns[2:]]


def best(action):
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        action()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def compare(label, path, read, **options):
    mine, theirs = best(lambda: ours(path)), best(lambda: read(path, **options))
    print(f"{label:24} {mine:7.3f} s, pandas {theirs:7.3f} s, ratio {mine / theirs:.1f}")


if __name__ == "__main__":
    frame = policies(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "policies")
        frame.to_csv(path, index=False)
        compare("CSV", path, pd.read_csv)
        style = {"sep": ";", "decimal": ","}
        frame.to_csv(path, index=False, **style)
        compare("CSV with decimal commas", path, pd.read_csv, **style)
        frame.to_parquet(path)
        compare("Parquet", path, pd.read_parquet)
