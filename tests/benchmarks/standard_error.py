"""How often the best estimate is within 2.09 standard errors of the exact value; 95% is right."""

import numpy as np

from tests.scenarios.test_standard_error import miss

if __name__ == "__main__":
    for paths, seeds in ((200, 400), (1000, 400), (8192, 300), (81_920, 200)):
        misses = np.array([miss(1000 + seed, paths=paths) for seed in range(seeds)])
        print(f"{paths:,} paths, {seeds} seeds: {np.mean(np.abs(misses) < 2.093):.0%}")
