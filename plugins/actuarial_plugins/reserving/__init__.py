"""Our reserving methods."""

from actuarial import ReservingMethod, hookimpl
from actuarial_plugins.reserving.distributions import Exact, Stochastic
from actuarial_plugins.reserving.expected import Deterministic, NetPremium, SolvencyII

__all__ = ["Deterministic", "Exact", "NetPremium", "SolvencyII", "Stochastic"]


@hookimpl
def register_reserving_methods() -> dict[str, type[ReservingMethod]]:
    return {
        "deterministic": Deterministic,
        "net_premium": NetPremium,
        "stochastic": Stochastic,
        "exact": Exact,
        "solvency_ii": SolvencyII,
    }
