"""What an office or an analysis is given must work, or be refused by name."""

import attrs
import numpy as np
import pandas as pd
import pytest

from actuarial import (
    Analysis,
    Curve,
    CustomMeasure,
    Findings,
    InputError,
    Needs,
    RateShock,
    analyse_change,
    load,
)
from actuarial.run.check import check_run
from actuarial_products import Endowment, Term
from tests.support import run_of

POLICIES = {"id": ["A", "B"], "age": 40, "term": 1, "sum_assured": [1000, 3000], "channel": "web"}
FIRST = np.array([True, False])


def run(**keys):
    """The two policies expect claims of 100 and 300."""
    return run_of(Term(premium=0), POLICIES, mortality=0.1, curve=Curve.flat(0.0), **keys)


@pytest.fixture(scope="module")
def office():
    return run().office(engine="numpy")


def one(values):
    return {"portfolio": values}


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda o: o.only(one(np.array([0, 1]))), "True or False"),
        (lambda o: o.at_issue(one([0, 1])), "True or False"),
        (lambda o: o.stressed(mortality=2, rows=one(np.array([0, 5]))), "True or False"),
        (lambda o: o.with_counts(one([-1, 1])), r"id A\): its count must be 0 or more"),
        (lambda o: o.with_counts(one([0, 1])).with_counts(one([1, 1])), "cannot rise from 0"),
        (lambda o: o.only(one(FIRST)).reserves(o.only(one(~FIRST))), "the same policies"),
        (lambda o: o.measuring(CustomMeasure()).net_assets(), "custom measure"),
        (lambda o: o.measuring(one(CustomMeasure())).selling(one(pd.DataFrame())), "Sell first"),
        (lambda o: o.stressed(falls={"equty": 0.2}), 'mean "equity"'),
        (lambda o: o.stressed(rates={"death": 2}), "must be a RateShock"),
        (lambda o: o.paid_up(["other"]), "no portfolio"),
        (lambda o: o.with_term("premium", {"other": 1.0}), "no portfolio"),
        (lambda o: o.with_term("premium", {"portfolio": np.nan}), "finite number"),
        (lambda o: o.path_values(years=-1), "whole number"),
        (lambda o: o.rolled(np.nan), "cannot roll"),
    ],
)
def test_a_slip_is_refused(office, ask, message):
    with pytest.raises(InputError, match=message):
        ask(office)


def test_rows_may_be_a_list(office):
    assert office.only(one([False, True])).best_estimate() == pytest.approx(300)
    assert office.stressed(mortality=2, rows=one([True, False])).best_estimate() == pytest.approx(
        500
    )


def test_a_stress_that_names_nothing_warns(office):
    for keys in ({"flows": {"deth": 2}}, {"rates": {"deth": RateShock(factor=2)}}):
        assert 'mean "death"' in office.stressed(**keys).warnings[-1]
    assert office.stressed(flows={"death": 2, "benefit": 2}).warnings == office.warnings


def test_a_policy_without_a_label_is_still_counted(office):
    labels = one([0.0, np.nan])

    assert office.best_estimate(labels).tolist() == pytest.approx([100, 300])
    assert office.cash_flows(labels)["group"].isna().tolist() == [False, True]


def test_an_office_that_has_run_off_has_no_groups(office):
    ended = office.rolled(2)

    assert ended.best_estimate("portfolio").empty
    assert ended.cash_flows("channel")["channel"].empty


def test_changing_a_term_cannot_undo_paying_up():
    policies = {"age": 40, "term": 5, "duration": 2, "sum_assured": 1000, "premium": 150}
    stopped = run_of(Endowment(), policies).office(engine="numpy").paid_up(["portfolio"])

    with pytest.raises(InputError, match="paid up"):
        stopped.with_term("premium", one(1.1), as_factor=True)


def test_a_paid_up_office_still_pays_for_a_whole_treaty(tmp_path):
    (tmp_path / "p.csv").write_text("age,term,duration,sum_assured,premium\n40,5,2,1000,150\n")
    (tmp_path / "run.toml").write_text(
        """
        curve.flat = 0.0
        portfolio = [{ policies = "p.csv", product.type = "endowment", mortality = 0 }]
        [[treaty]]
        name = "cover"
        model = "mass_lapse"
        portfolios = ["portfolio"]
        attach = 0.1
        detach = 0.4
        premium = 50
        years = 3
        reinsurer.name = "Re"
        """
    )
    ceded = load(tmp_path / "run.toml").office(engine="numpy").ceded()

    assert ceded.paid_up(["portfolio"]).best_estimate() == pytest.approx(150)


@attrs.frozen
class Returning(Analysis):
    parts: object = attrs.field(factory=dict)

    def needs(self, office):
        return Needs(columns=["Channel"])

    def compute(self, office):
        return Findings(**self.parts())


TABLE = pd.DataFrame({"channel": ["web", "broker"], "cost": [1.0, 2.0]})


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"by_policy": one({"x": [1, np.nan]})}, r'id B\): "x" is missing'),
        ({"by_policy": one({"id": [1, 2]})}, '"id" already'),
        ({"by_policy": one(np.ones(2))}, "need a name"),
        ({"figures": 3.0}, "need names"),
        ({"tables": {"curve": TABLE}}, '"curve" already'),
        ({"tables": {"defaults": TABLE}}, '"defaults" already'),
        ({"tables": {"x": TABLE["cost"]}}, "not a DataFrame"),
        ({"tables": {"x": pd.concat([TABLE, TABLE], axis=1)}}, "two columns"),
    ],
)
def test_findings_that_would_be_lost_are_refused(parts, message):
    with pytest.raises(InputError, match=message):
        run(analyses={"mine": Returning(lambda: parts)}).value(engine="numpy")


@pytest.mark.parametrize("warnings", ["Take care.", ["Take care."]])
def test_row_labels_and_warnings_are_kept(warnings):
    parts = {"tables": {"costs": TABLE.set_index("channel")}, "warnings": warnings}

    result = run(analyses={"mine": Returning(lambda: parts)}).value(engine="numpy")

    assert result.tables["costs"].equals(TABLE)
    assert "Take care." in result.warnings


def test_check_counts_a_column_that_an_analysis_needs_as_used():
    for analyses, unused in (({}, ["channel"]), ({"mine": Returning()}, [])):
        assert check_run(run(analyses=analyses)).totals["portfolios/portfolio"]["unused"] == unused


@attrs.frozen
class Terse(Analysis):
    headline_figures = "value"

    def needs(self, office):
        return Needs(columns="channel")

    def check(self, office):
        return "Take care."

    def compute(self, office):
        return Findings(figures={"value": 2.0})


def test_one_text_is_not_taken_for_its_letters():
    office = run(analyses={"mine": Terse()}).office(engine="numpy")

    assert office.warnings == ("Take care.",)
    assert office.headlines()["mine/value"] == 2


def test_the_analysis_of_change_names_an_analysis_that_it_leaves_out():
    change = analyse_change(run(), run(analyses={"mine": Terse()}), engine="numpy")

    assert "Only one run has [mine], so its figures are not compared." in change.warnings


def test_an_analysis_that_repeats_the_run_must_say_so():
    @attrs.frozen
    class Again(Analysis):
        def compute(self, office):
            return Findings(figures={"bel": office.stressed(mortality=2).headlines()["bel"]})

    class Declared(Again):
        repeats_the_run = True

    with pytest.raises(InputError, match="repeats_the_run"):
        run(analyses={"mine": Again()}).value(engine="numpy")
    assert run(analyses={"mine": Declared()}).value()["mine/bel"] == pytest.approx(800)
