"""Value lifelib's term model, compiled: python value.py DATA_DIR [POLICIES_CSV]

DATA_DIR holds mortality.csv, premiums.csv, discount.csv and, unless it is given, policies.csv.
"""

import json
import sys
import time
from pathlib import Path

from basic_term import model

from actuarial import InputError


def main(folder, policies=None):
    run = model(Path(folder), policies or Path(folder, "policies.csv"))
    run.value(engine="compiled")  # compiles the kernel, or finds it in the cache
    started = time.perf_counter()
    result = run.value(engine="compiled")
    seconds = time.perf_counter() - started
    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    figures = {
        "pv_net_cf": -result["bel"],
        "compute_seconds": result["run/seconds/compute"],
        "seconds_with_reading": seconds,
    }
    print(json.dumps(figures, indent=2))


if __name__ == "__main__":
    try:
        if len(sys.argv) not in (2, 3):
            raise InputError(__doc__)
        main(*sys.argv[1:])
    except (InputError, FileNotFoundError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
