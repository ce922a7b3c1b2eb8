"""The product against a second model, on random run files.

For a longer search, widen ``SEEDS``. A failing run's files stay in pytest's temporary directory.
"""

import pytest

import actuarial
from tests.reference.figures import figures
from tests.reference.runs import write_run
from tests.support import numbers

SEEDS = range(14)

# The reference reads tables through pymort, which calls deprecated functions.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


@pytest.mark.parametrize("seed", SEEDS)
def test_every_figure_is_that_of_a_projection_policy_by_policy(seed, tmp_path):
    path = write_run(seed, tmp_path)

    ours = numbers(actuarial.load(path).value(engine="numpy"))

    # Nil and undefined figures may be left out, and so may the losses of modules not asked for.
    expected = {
        name: figure or 0.0
        for name, figure in figures(path).items()
        if name in ours or "/losses/" not in name
    }
    found = {name: ours.get(name, 0.0) for name in expected}
    assert found == pytest.approx(expected, rel=1e-8, abs=1e-6)
