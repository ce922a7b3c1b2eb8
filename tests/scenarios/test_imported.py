import json
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest

from actuarial import (
    Curve,
    Grid,
    ImportedScenarios,
    InputError,
    Scenarios,
    save_scenarios,
    validate_scenarios,
)
from actuarial_plugins.scenarios.bond_fund import BondFund
from actuarial_plugins.scenarios.gbm import Gbm
from actuarial_plugins.scenarios.rates import HullWhite
from actuarial_plugins.scenarios.series import Inflation
from tests.support import sample

CURVE = Curve.flat(0.02)
GRID = Grid(steps=2, steps_per_year=1)
DEFLATOR = "0,1,2\n1,0.99,0.97\n1,0.97,0.952\n"
EQUITY = np.array([[1, 1], [1.21, 0.81], [1.5, 0.7]])
GENERATOR = Scenarios(
    paths=8200,
    rates=HullWhite(a=0.1, sigma=0.01),
    indexes={"equity": Gbm(volatility=0.2), "bonds": BondFund(duration=5)},
)


@pytest.fixture
def files(tmp_path):
    def write(**texts):
        for name, text in texts.items():
            (tmp_path / f"{name}.csv").write_text(text)
        return {name: tmp_path / f"{name}.csv" for name in texts}

    return write


@pytest.mark.parametrize(
    "text",
    [
        "0;1;2\r\n1;1,21;1,5\r\n1;0,81;0,7\r\n",
        "scenario,Year 0,Year 1,Year 2\n1,100,121,150\n2,100,81,70\n",
        ",0,1,2\n0,100,121,150\n1,100,81,70\n",
        "1,2\n1.21,1.5\n0.81,0.7\n",
        "year,a,b\n0,1,1\n1,1.21,0.81\n2,1.5,0.7\n",
        "path,year,value\n1,2,1.5\n2,0,1\n1,0,1\n2,1,0.81\n1,1,1.21\n2,2,0.7\n",
        "path,month,equity\n1,0,1\n1,12,1.21\n1,24,1.5\n2,0,1\n2,12,0.81\n2,24,0.7\n",
        "path,series,0,1,2\n1,Equity,1,1.21,1.5\n1,other,1,1,1\n2,Equity,1,0.81,0.7\n",
    ],
)
def test_every_layout_gives_the_same_unscaled_paths(files, text):
    ready = ImportedScenarios(files=files(deflator=DEFLATOR, equity=text)).prepare(CURVE)
    paths = pickle.loads(pickle.dumps(ready)).simulate(CURVE, GRID, 0)

    assert paths.indexes["equity"] == pytest.approx(EQUITY)
    assert paths.deflator[2].tolist() == [0.97, 0.952]
    assert not ready.rescales


def test_paths_are_matched_by_their_labels(files):
    given = files(deflator="path,0,1\na,1,0.99\nb,1,0.97\n", equity="path,0,1\nb,1,2\na,1,3\n")
    ready = ImportedScenarios(files=given).prepare(CURVE)
    paths = ready.simulate(CURVE, Grid(steps=1, steps_per_year=1), 0)
    assert paths.indexes["equity"][1].tolist() == [3, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1,2\n1,1.2,1.5\n", "1 paths of equity"),
        ("0,1,2\n1,1.2,1.5\n1,-0.2,0.1\n", 'row 3, column "1": a level must be above 0'),
        ("0,1,2\n1,1.2,1.5\n1,,0.7\n", "empty"),
        ("0,1,2\n1,1.2,1.5\n2,1,0.7\n", "differ in year 0"),
        ("0,1,3\n1,1.2,1.5\n1,1,0.7\n", "equal steps"),
        ("2020,2021\n1,1.2\n1,0.7\n", "years from the valuation date"),
        ("1,2\n121,150\n81,70\n", "no year 0"),
        ("0,0.5,1\n1,1.2,1.5\n1,1,0.7\n", "share their steps"),
        ("path,year,value\n1,0,1\n1,1,2\n2,0,1\n", 'path "2" has no row for year 1'),
        ("path,year,value\n1,0,1\n1,0,1\n", "twice"),
        ("0,1\n1,1.2\n1,0.7\n", "equity.csv: the paths end at year 1, but the run needs 2"),
    ],
)
def test_bad_paths_are_refused(files, text, message):
    generator = ImportedScenarios(files=files(deflator=DEFLATOR, equity=text))
    with pytest.raises(InputError, match=message):
        generator.prepare(CURVE).simulate(CURVE, GRID, 0)


def test_a_monthly_run_interpolates_yearly_paths_and_says_so():
    frames = {"deflator": pd.DataFrame(np.ones((2, 3))), "equity": pd.DataFrame(EQUITY.T)}
    ready = ImportedScenarios(files=frames).prepare(CURVE)
    equity = ready.simulate(CURVE, Grid(steps=24, steps_per_year=12), 0).indexes["equity"]

    assert equity[6] == pytest.approx([1.1, 0.9])
    assert equity[::12] == pytest.approx(EQUITY)
    assert "interpolates" in ready.findings().warnings[-1]


def test_a_yearly_run_reads_every_twelfth_of_monthly_paths_with_rounded_times():
    times = np.arange(25) / 12
    frame = pd.DataFrame([1.02**-times], columns=times.round(3))
    ready = ImportedScenarios(files={"deflator": frame}).prepare(CURVE)
    assert ready.simulate(CURVE, GRID, 0).deflator[:, 0] == pytest.approx(1.02**-GRID.times)


def test_a_deflator_off_the_curve_is_warned_of(files):
    generator = ImportedScenarios(files=files(deflator=DEFLATOR))
    near, far = (generator.prepare(Curve.flat(r)).findings().warnings for r in (0.02, 0.03))
    assert "disagrees" not in " ".join(near)
    assert "disagrees with the curve" in far[0]


def test_a_shock_takes_its_own_files_or_else_tilts(files):
    given = files(deflator=DEFLATOR, up="0,1,2\n1,0.98,0.95\n1,0.96,0.93\n")
    up = {"deflator": given.pop("up")}
    ready = ImportedScenarios(files=given, shocked={"interest_up": up}).prepare(CURVE)
    swapped = ImportedScenarios(files=given, shocked={"interest_down": up}).prepare(CURVE)

    assert ready.refit("interest_up").simulate(CURVE, GRID, 0).deflator[2].tolist() == [0.95, 0.93]
    assert ready.refit("interest_down") is None
    assert "Under interest_down, the deflator is multiplied" in ready.findings().warnings[0]
    assert "does not move as that shock should" in swapped.findings().warnings[0]


def test_an_archive_loads_as_the_generator_that_made_it(tmp_path):
    save_scenarios(GENERATOR, CURVE, GRID, tmp_path / "set.zip")
    loaded = ImportedScenarios(saved=tmp_path / "set.zip").prepare(CURVE)

    assert loaded.antithetic
    assert loaded.rescales
    assert loaded.classes() == GENERATOR.classes()
    assert loaded.batch_sizes() == GENERATOR.batch_sizes()
    before, after = GENERATOR.simulate(CURVE, GRID, 1), loaded.simulate(CURVE, GRID, 1)
    assert np.array_equal(after.deflator, before.deflator)
    assert np.array_equal(after.indexes["bonds"], before.indexes["bonds"])


@pytest.mark.parametrize("name", ["set.csv", "set.parquet"])
def test_a_saved_table_holds_the_rescaled_paths(tmp_path, name):
    save_scenarios(GENERATOR, CURVE, GRID, path := tmp_path / name)
    expected = GENERATOR.simulate(CURVE, GRID, 1).rescaled(CURVE, GRID).indexes["equity"]

    for keys in ({"saved": path}, {"files": {"deflator": path, "equity": path}}):
        paths = ImportedScenarios(**keys).prepare(CURVE).simulate(CURVE, GRID, 1)
        np.testing.assert_allclose(paths.indexes["equity"], expected, rtol=1e-14)


def test_newer_and_damaged_archives_are_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "new.zip", "w") as archive:
        manifest = {"format": "actuarial scenarios", "version": 3}
        archive.writestr("scenarios.json", json.dumps(manifest))
    save_scenarios(GENERATOR, CURVE, GRID, cut := tmp_path / "cut.zip")
    cut.write_bytes(cut.read_bytes()[:5000])

    for name, message in (("new.zip", "version 3"), ("cut.zip", "damaged"), ("no.zip", "no such")):
        with pytest.raises(InputError, match=message):
            ImportedScenarios(saved=tmp_path / name).prepare(CURVE)


def test_simbel_paths_load_and_fail_the_martingale_test():
    given = {name: sample(f"data/scenarios/{name}.csv") for name in ("deflator", "equity")}
    ready = ImportedScenarios(files=given).prepare(CURVE)
    found = validate_scenarios(ready, CURVE, Grid(steps=50, steps_per_year=1))

    assert found.tables["martingale"]["mean"].iloc[-1] == pytest.approx(0.66, abs=0.005)
    assert any("martingale test" in warning for warning in found.warnings)


@pytest.mark.parametrize("steps_per_year", [1, 12])
def test_a_shocked_set_keeps_an_archives_series_only_on_the_same_dates(
    tmp_path, files, steps_per_year
):
    series = {"prices": Inflation(rates=0.1, volatility=1e-9)}
    grid = Grid(steps=2 * steps_per_year, steps_per_year=steps_per_year)
    save_scenarios(Scenarios(paths=2).with_series(series), CURVE, grid, tmp_path / "set.zip")
    imported = ImportedScenarios(
        saved=tmp_path / "set.zip", shocked={"interest_down": files(deflator=DEFLATOR)}
    ).with_series(series)

    if steps_per_year == 1:
        shocked = imported.prepare(CURVE).refit("interest_down").simulate(CURVE, GRID, 0)
        assert shocked.series["prices"][:, 0] == pytest.approx([1, 1.1, 1.21])
    else:
        with pytest.raises(InputError, match="needs the same dates"):
            imported.prepare(CURVE)
