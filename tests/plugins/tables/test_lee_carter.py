import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from actuarial import InputError
from actuarial_plugins.tables.closure import close
from actuarial_plugins.tables.experience import Experience
from actuarial_plugins.tables.lee_carter import LeeCarter
from actuarial_plugins.tables.poisson import fit_lee_carter
from tests.support import sample

AGES, YEARS = np.arange(60, 91), np.arange(2000, 2021)
A = -10.5 + 0.095 * AGES
B = np.linspace(3, 1, len(AGES)) / (2 * len(AGES))
K = -0.6 * (YEARS - 2010) + np.sin(YEARS - 2010)
DRIFT = (K[-1] - K[0]) / 20
FORCE = np.exp(A[:, None] + np.outer(B, K))


def tidy(deaths=1e5 * FORCE, exposure=1e5):
    age, year = np.meshgrid(AGES, YEARS, indexing="ij")
    columns = {"age": age.ravel(), "year": year.ravel(), "deaths": deaths.ravel()}
    return pd.DataFrame(columns | {"exposure": exposure})


def test_exact_data_give_back_their_parameters_and_forecast_with_drift():
    table, found = LeeCarter(data=tidy()).build()

    assert found.tables["age_effects"].b.tolist() == pytest.approx(B, rel=1e-8)
    assert found.tables["period_index"].k.tolist() == pytest.approx(K, abs=1e-8)
    assert table.rate(AGES, year=2005) == pytest.approx(1 - np.exp(-FORCE[:, 5]))
    ahead = 1 - np.exp(-np.exp(A + B * (K[-1] + 30 * DRIFT)))
    assert table.rate(AGES, year=2050) == pytest.approx(ahead)
    assert (table.last_age, table.rate(125, year=2050)) == (125, 1)
    assert not found.warnings


def test_missing_cells_and_years_carry_no_weight():
    data = tidy().drop([3, 50, 51]).query("year != 2012")
    data.loc[100, "deaths"], data.loc[200, "exposure"] = np.nan, 0
    table, found = LeeCarter(data=data).build()

    assert table.rate(AGES, year=2003) == pytest.approx(1 - np.exp(-FORCE[:, 3]))
    assert found.figures["drift"] == pytest.approx(DRIFT)
    assert "5 of 620 cells" in found.warnings[0]
    assert "no data for 2012" in found.warnings[1]


@given(st.integers(0, 10**6))
def test_with_zero_deaths_the_fit_solves_the_likelihood_equations(seed):
    exposure = np.full(FORCE.shape, 400.0)
    deaths = np.random.default_rng(seed).poisson(exposure * FORCE).astype(float)
    deaths[0, 10] = 0
    fit = fit_lee_carter(deaths, exposure)

    miss = deaths - exposure * fit.force(fit.k)
    assert np.abs([*miss.sum(axis=1), *(miss @ fit.k), *(fit.b @ miss)]).max() < 1e-6
    assert (fit.b.sum(), fit.k.sum()) == pytest.approx((1, 0), abs=1e-9)


def test_the_likelihood_is_poissons_and_an_observed_jump_off_starts_from_the_data():
    deaths = np.random.default_rng(1).poisson(1e4 * FORCE)
    deaths[0, -1] = 0
    table, found = LeeCarter(data=tidy(deaths, 1e4), jump_off="observed").build()

    fitted = -1e4 * np.log1p(-table.qx[:31, :21])
    likelihood = stats.poisson.logpmf(deaths, fitted).sum()
    saturated = stats.poisson.logpmf(deaths, deaths).sum()
    assert found.figures["log_likelihood"] == pytest.approx(likelihood)
    assert found.figures["deviance"] == pytest.approx(2 * (saturated - likelihood))
    start = np.append(fitted[0, -1], deaths[1:, -1]) / 1e4
    trend = np.exp(found.tables["age_effects"].b.to_numpy() * found.figures["drift"])
    assert table.rate(AGES, year=2021) == pytest.approx(1 - np.exp(-start * trend))
    assert "at age 60" in found.warnings[0]


def test_bands_allow_for_the_walk_and_for_its_estimated_drift():
    table, found = LeeCarter(data=tidy(), simulations=8000, forecast=60).build()
    row = found.tables["forecast"].set_index(["series", "year"]).loc["period_index", 2040]
    expectancy = found.figures["life_expectancy"]

    deviation = np.diff(K).std(ddof=1) * np.sqrt(20 + 20**2 / 20)
    assert row.upper - row.lower == pytest.approx(2 * 1.96 * deviation, rel=0.04)
    survival = np.cumprod(1 - table.rate(65 + np.arange(61), year=2021 + np.arange(61)))
    assert expectancy["cohort"] == pytest.approx(0.5 + survival.sum())
    assert expectancy["cohort_lower"] < expectancy["cohort"] < expectancy["cohort_upper"]


def test_the_closure_continues_a_table_that_already_follows_it():
    exact = np.exp(-0.0013 * (125 - np.arange(70.0, 126)[:, None]) ** 2)
    given = exact[:21].copy()
    given[:5] = 0.5  # too young to count
    assert close(given, 70, 75, 91)[5:] == pytest.approx(exact[5:])


@pytest.mark.parametrize(
    ("method", "force", "expected"),
    [("cox", 0.7356 * FORCE, {"a": 0.7356}), ("brass", FORCE**1.1 / np.e, {"a": -1, "b": 1.1})],
)
def test_experience_gives_back_its_relation_to_the_population(method, force, expected):
    insured = Experience(data=tidy(900 * force, 900).query("year > 2015"), method=method)
    table, found = LeeCarter(data=tidy(), experience=insured).build()

    assert {key: found.figures["experience"][key] for key in expected} == pytest.approx(expected)
    assert table.rate(AGES, year=2001) == pytest.approx(1 - np.exp(-force[:, 1]))
    assert table.rate(125, year=2001) == 1


def test_human_mortality_database_files_are_read_as_downloaded(tmp_path):
    files = {}
    for key, column in (("deaths", "deaths"), ("exposures", "exposure")):
        lines = [f"Utopia, {key} (period 1x1), \tLast modified: 01 Jan 2025;  Protocol: v6", ""]
        lines.append("  Year      Age        Female         Male        Total")
        for row in tidy().sort_values(["year", "age"]).itertuples():
            age = "90+" if row.age == 90 else row.age
            male = "." if row.Index == 7 else f"{getattr(row, column):.4f}"
            lines.append(f"  {row.year} {age:>8}          1.00 {male:>12}         2.00")
        files[key] = tmp_path / f"{key}.txt"
        files[key].write_text("\n".join(lines) + "\n")

    table, _ = LeeCarter(**files, sex="male").build()

    assert table.rate(AGES, year=2007) == pytest.approx(1 - np.exp(-FORCE[:, 7]), rel=1e-6)
    with pytest.raises(InputError, match="Set sex"):
        LeeCarter(**files).build()


def dying_out():
    deaths = 1e5 * FORCE
    deaths[:, 1] = deaths[:, 0]
    deaths[0, 2:] = 0  # the likelihood rises for ever with this age's b
    return tidy(deaths)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"data": tidy(), "ages": (50, 80)}, "has only 60 to 80"),
        ({"data": tidy(), "ages": (80, 70)}, "the first and the last"),
        ({"data": tidy(), "years": (2000, 2001)}, "3 years"),
        ({"data": pd.concat([tidy(), tidy()[:1]])}, "twice"),
        ({"data": tidy().query("age != 70")}, "age 70 has deaths in fewer"),
        ({"data": tidy(-FORCE)}, "0 or more"),
        ({"data": tidy().assign(sex=["M", "F", "F"] * 217)}, "several sexes"),
        ({"data": dying_out()}, "did not converge"),
        ({"deaths": tidy()}, "both deaths and exposures"),
        ({"data": tidy(), "experience": Experience(data=tidy().assign(age=40))}, "no rate"),
    ],
)
def test_bad_data_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        LeeCarter(**keys).build()


def test_england_and_wales_match_the_r_package_gnm():
    _, found = LeeCarter(data=sample("data/hmd/ew_male_1961_2011.csv"), ages=(55, 89)).build()
    assert found.figures["log_likelihood"] == pytest.approx(-15163.7795, abs=0.001)
    assert found.figures["deviance"] == pytest.approx(11534.1398, abs=0.001)
