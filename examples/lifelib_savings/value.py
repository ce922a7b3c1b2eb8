"""Value lifelib's savings model, compiled: python value.py DATA_DIR [POLICIES_CSV] [--decrements]

DATA_DIR holds policies.csv, products.csv, discount.csv, mortality.csv and surrender_charges.csv.
"""

import argparse
import json
import sys
from pathlib import Path

from cash_value import by_point, model

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("policies", type=Path, nargs="?")
    parser.add_argument("--decrements", action="store_true", help="deaths, a fee and lapses")
    given = parser.parse_args()
    try:
        run = model(given.folder, given.policies, decrements=given.decrements)
        run.value(engine="compiled")  # compiles the kernel, or finds it in the cache
        result = run.value(engine="compiled")
    except (ValueError, FileNotFoundError) as error:
        parser.exit(2, f"error: {error}\n")
    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    figures = by_point(result).sum().to_dict() | {"compute_seconds": result["run/seconds/compute"]}
    print(json.dumps(figures, indent=2))
