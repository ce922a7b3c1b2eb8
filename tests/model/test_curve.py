import pandas as pd
import pytest

from actuarial import Curve, InputError


def test_discount_factors_are_log_linear_and_the_last_forward_continues():
    first, second = 1 / 1.01, 1 / 1.03**2

    found = Curve({1: 0.01, 2: 0.03}).discount([0.5, 1.25, 4])

    assert found == pytest.approx([first**0.5, first**0.75 * second**0.25, second**3 / first**2])


def test_spots_labelled_with_other_maturities_are_not_read_as_years_one_and_two():
    with pytest.raises(InputError, match="For other maturities"):
        Curve(pd.Series([0.03, 0.04], index=[1, 10]))
