"""An index whose model can be fitted to option quotes."""

from abc import abstractmethod
from typing import Self

import attrs
import numpy as np

from actuarial import (
    Curve,
    FloatArray,
    IndexModel,
    InputError,
    within,
)
from actuarial_plugins.scenarios import calibration


@attrs.frozen(kw_only=True)
class FittedToOptions(calibration.Fitted, IndexModel):
    """An index model that can be fitted to the prices of options.

    Attributes
    ----------
    spot : float
        The index's level today. It serves only to read option quotes.
    dividend_yield : float
        The continuous dividend yield. It too serves only to read option quotes.
    """

    tilts = True

    spot: float | None = attrs.field(default=None, validator=within(1e-9))
    dividend_yield: float = attrs.field(default=0.0, validator=within(0, 0.2))

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.dividend_yield and self.spot is None:
            raise InputError(
                "dividend_yield only serves to read option quotes, with calibrate and spot. "
                "The simulated index is a total return."
            )

    @staticmethod
    @abstractmethod
    def calls(maturity: FloatArray, moneyness: FloatArray, *parameters: float) -> FloatArray:
        """Prices on 1 of the index, for parameters in the order of `bounds`."""

    def call(self, maturity: float, moneyness: float) -> float:
        point = self._parameters()
        return float(self.calls(np.array([maturity]), np.array([moneyness]), *point)[0])

    def prepare(self, curve: Curve) -> Self:
        if self.calibrate is None:
            return self
        if self.spot is None:
            raise InputError(
                "calibrate needs spot, the index's level when the options were quoted."
            )
        from actuarial_plugins.scenarios.quotes import read_options

        options, quotes = read_options(self.calibrate, curve, self.spot, self.dividend_yield)

        def price(*point: float) -> FloatArray:
            return options.prices(self.calls(options.maturity, options.moneyness, *point))

        return self._calibrated(quotes, price)
