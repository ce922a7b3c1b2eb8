import numpy as np
import pytest

from actuarial import InputError, read_life_table
from actuarial.io.published import published_file, search_tables


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("number", [34068, 954, 3265, 1041, 2319, 1501, 1924])
def test_rates_equal_those_that_pymort_reads(number):
    from pymort import MortXML

    table = read_life_table(f"soa:{number}")
    *select, last = (part.Values["vals"] for part in MortXML.from_id(number).Tables)

    ages = last.index.get_level_values(0)
    years = last.index.get_level_values(1) if table.first_year else None
    assert np.array_equal(table.rate(ages, year=years), last)
    for rates in select:
        issue, year = (rates.index.get_level_values(level).to_numpy() for level in (0, 1))
        assert np.array_equal(table.rate(issue + year - 1, year - 1), rates)


@pytest.mark.parametrize(
    ("number", "issue_age", "rates"),
    [
        (2360, 60, [0.005774, 0.008680, 0.010112]),  # AM92: rows are attained ages, unannounced
        (2361, 17, [0.000113, 0.000138, 0.000185]),  # AF92: the same, and it says so
        (811, 20, [0.0007, 0.00117]),  # a(55): one select year, as a table of its own
    ],
)
def test_a_select_life_follows_its_own_issue_age(number, issue_age, rates):
    years = np.arange(len(rates))

    assert read_life_table(f"soa:{number}").rate(issue_age + years, years).tolist() == rates


def test_ultimate_rates_labelled_by_issue_age_are_moved_to_the_attained_age():
    table = read_life_table("soa:3601")  # its notes say that it ends at 105

    assert table.last_age == 105
    assert table.rate([54, 55], [14, 15]).tolist() == [0.00648, 0.00727]


def test_zeros_that_pad_a_table_make_nobody_immortal():
    assert read_life_table("soa:2012").rate([115, 115], [20, 30]).tolist() == [1, 1]


def test_survivors_become_rates():
    table = read_life_table("soa:2759")

    assert table.qx[0] == pytest.approx(82 / 513, rel=1e-15)
    assert table.from_survivors  # or its closing rate of 1 would hide that it ends early


def test_one_of_several_tables_is_picked_by_words_or_number():
    assert read_life_table("soa:3123", column="Healthy Annuitant").rate(50) == 0.004064
    assert read_life_table("soa:3123", column="1").rate(18) == 0.000328


@pytest.mark.parametrize(
    ("number", "message"),
    [
        (924, "Projection Scale"),
        (3140, "MP-2014.* not rates of death"),
        (950, "Remarriage.* not rates of death"),
        (1505, r'2 tables. Set column to one of "1" .*Policies'),
        (1673, "policy years run from 4|2 tables"),
        (2965, "Bolivia.* groups of ages"),
        (352, "1946-49.* groups of ages"),
        (3123, "RP-2014.* holds 3 tables"),
        (2718, "Halley.* rises"),
        (999999, "no published table"),
        ("../t1", "no published table"),
    ],
)
def test_a_table_that_we_cannot_use_is_refused_by_name(number, message):
    with pytest.raises(InputError, match=message):
        read_life_table(f"soa:{number}")


def test_a_downloaded_file_is_known_by_its_content(tmp_path):
    text = published_file("soa:954").read_text(encoding="utf-8-sig")
    (tmp_path / "download").write_text(text.replace("utf-8", "utf-16"), encoding="utf-16")

    assert read_life_table(tmp_path / "download").qx[0] == 0.00648


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<XTbML>", '<!DOCTYPE x [<!ENTITY a "b">]><XTbML>', "DOCTYPE"),
        ("<Values>", "<Values>" + "<a>" * 30, "nest more than"),
        ("</XTbML>", "", "damaged"),
        ("<ScalingFactor>0", "<ScalingFactor>3", "ScalingFactor"),
        ('t="5"', 't="6"', "two rates"),
        ('t="0"', 't="-1"', "ages must be"),
        (">0.000202<", ">2.02<", "not a probability"),
    ],
)
def test_faulty_xml_is_refused(tmp_path, old, new, message):
    text = published_file("soa:954").read_text(encoding="utf-8-sig")
    (tmp_path / "t.xml").write_text(text.replace(old, new), encoding="utf-8")

    with pytest.raises(InputError, match=message):
        read_life_table(tmp_path / "t.xml")


def test_search_matches_the_starts_of_words():
    found = search_tables("2015 vbt smoker distinct MALE")

    assert "soa:3265" in set(found["table"])
    assert "soa:3266" not in set(found["table"])  # the female table
    assert search_tables("no such (table").empty
