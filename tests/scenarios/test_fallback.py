"""Without numba a run is slower, says so once, and has the same figures."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from actuarial import load
from actuarial.model.findings import flatten
from actuarial.scenarios.ziggurat import standard_normals
from tests.promises.names import STORED
from tests.support import numbers

FAULTS = {
    "missing": "sys.modules['numba'] = sys.modules['llvmlite'] = None",
    "switched off": "os.environ['NUMBA_DISABLE_JIT'] = '1'",
    "changed": "import llvmlite.binding; del llvmlite.binding.create_pass_builder",
}


def python(fault, code, tmp_path):
    """In a process of its own, with no kernel in its cache."""
    return subprocess.run(
        [sys.executable, "-c", f"import os, sys; {FAULTS[fault]}\n{code}"],
        env=os.environ | {"ACTUARIAL_CACHE": str(tmp_path / "cache")},
        capture_output=True,
        text=True,
        check=True,
    )


@pytest.fixture
def project(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "project")
    portfolios = (folder / "analyses.toml").read_text().partition("[solvency]")[0]
    methods = 'stochastic = { model = "stochastic" }\nexact = { model = "exact", grid = 200 }'
    reserves = f"[reserves]\ntrials = 2500\n[reserves.methods]\n{methods}\n"
    (folder / "reserves.toml").write_text(portfolios + reserves)
    return folder


@pytest.mark.parametrize(
    ("fault", "name"),
    [("missing", "insurer"), ("switched off", "reserves"), ("changed", "monthly")],
)
def test_a_run_falls_back_with_one_warning_and_the_same_figures(fault, name, project, tmp_path):
    file = project / f"{name}.toml"
    arguments = ["run", str(file), "--json", "--engine", "compiled"]

    done = python(fault, f"from actuarial.cli import execute; execute({arguments})", tmp_path)

    assert done.stderr.count("done on NumPy") == 1
    figures, expected = flatten(json.loads(done.stdout)), numbers(load(file).value(engine="numpy"))
    assert figures["run/engine"] == "numpy"
    assert {path: figures[path] for path in expected} == pytest.approx(
        expected, rel=1e-10, abs=1e-7
    )


def test_the_random_numbers_are_the_same_to_the_bit(tmp_path):
    file = str(tmp_path / "normals.npy")
    code = (
        "import numpy; from actuarial.scenarios.ziggurat import standard_normals\n"
        f"numpy.save({file!r}, standard_normals(2**64 - 5, 500, 1000))"
    )
    python("missing", code, tmp_path)

    normals = standard_normals(2**64 - 5, 500, 1000)
    assert np.abs(normals).max() > 4.04  # some are from the tail
    assert np.array_equal(np.load(file), normals)


def test_a_failed_compilation_leaves_nothing_that_crashes_the_garbage_collector(tmp_path):
    code = """
import gc
from actuarial.engine.compiling import compiler, kernels
try:
    compiler.machine_code(kernels._SIMPLEST, "simplest", kernels._machine(), ())
except AttributeError as error:
    error.itself = error
gc.collect()
print("collected")
"""
    assert python("changed", code, tmp_path).stdout == "collected\n"
