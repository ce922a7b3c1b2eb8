"""What passes to and from a reinsurer: the abstract treaty, and the words of its step."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, Self

import attrs

from actuarial.errors import InputError
from actuarial.model.binding import replaced
from actuarial.model.counterparty import Counterparty
from actuarial.model.decrement import DecrementModel, State
from actuarial.model.lookup import Value
from actuarial.model.product import Kind, Pay
from actuarial.model.time import Time
from actuarial.values import as_names

if TYPE_CHECKING:
    from actuarial.model.policies import Policies

CEDED_FLOWS: Mapping[str, Kind] = {
    "ceded_premium": "premium",
    "reinsurance_premium": "premium",
    "recoveries": "benefit",
    "reinsurance_commission": "commission",
}
"""The flows between the insurer and a reinsurer, each with its kind. The first is a share of the
policy's premium, and the second any other price of the cover."""


@attrs.frozen(kw_only=True, eq=False)
class Retained:
    """One step of one policy, as a treaty sees it after the earlier treaties.

    Amounts are positive.

    Attributes
    ----------
    pays : sequence of Pay
        Every premium and benefit, each with its `kind`, its timing and its state filled in.
    deaths : sequence of Pay
        The whole benefit of each way of dying, in each state.
    death, surrender : mapping
        By state: what a death and a lapse in this step pay, even in a last step. Where the next
        death only leads to another state, as on two lives, `death` is what is paid from there.
    share : value
        The part of the policy that earlier treaties' shares have left, such as 0.6.
    state : mapping
        The product's state and what its step shows, to pass to a decrement model.
    """

    pays: Sequence[Pay]
    deaths: Sequence[Pay]
    death: Mapping[str, Value]
    surrender: Mapping[str, Value]
    share: Value
    state: State


@attrs.frozen(kw_only=True, eq=False)
class Cession:
    """What a treaty does in one step of one policy. Amounts are positive.

    Attributes
    ----------
    share : value
        The part that the reinsurer takes of every premium, benefit and surrender value.
    commission : value
        What the insurer receives for each 1 of the premiums ceded by `share`.
    recoveries : sequence of Pay
        Other benefits that the reinsurer repays. Make each from the benefit that it covers, with
        ``attrs.evolve(pay, amount=...)``, so that later treaties see what is left of it.
    premiums : sequence of Pay
        Other amounts that the insurer pays on the policies in force.
    fixed_premiums : sequence of Pay
        Amounts that the insurer pays on the lives expected on `Treaty.agreed_mortality`, whoever
        dies. No shock moves them.
    """

    share: Value = 0.0
    commission: Value = 0.0
    recoveries: Sequence[Pay] = ()
    premiums: Sequence[Pay] = ()
    fixed_premiums: Sequence[Pay] = ()


@attrs.frozen(kw_only=True)
class Treaty(ABC):
    """A reinsurance treaty on any product. Treaties apply in the order that the run gives them.

    Subclasses are frozen attrs classes whose fields are their run-file keys, declared as a
    product's are. Only `cede` is required.

    Attributes
    ----------
    name : str
        What the results call it.
    portfolios : tuple
        The names of the portfolios that it covers.
    reinsurer : Counterparty
        Who stands behind it, and how likely they are to default.
    """

    takes_columns: ClassVar[bool] = True  # so that its numbers may be look-ups

    name: str
    portfolios: tuple[str, ...] = attrs.field(converter=as_names)
    reinsurer: Counterparty

    def __attrs_post_init__(self) -> None:
        if not self.name or "/" in self.name:
            raise InputError(f'"{self.name}" cannot name a treaty: give a name without "/".')
        if not self.portfolios:
            raise InputError("portfolios is empty, so the treaty cedes nothing. Name one or more.")
        for field in attrs.fields(type(self)):
            needed = "type" in field.metadata and not field.metadata.get("optional")
            if needed and getattr(self, field.name) is None:
                raise InputError(f'the key "{field.name}" is missing.')

    @abstractmethod
    def cede(self, time: Time, policy: Retained) -> Cession:
        """Return what the treaty takes of one policy in the step that starts at `time`.

        Write it in NumPy style, with ``np.where`` in place of ``if``. ``time.t`` counts from the
        valuation date.
        """

    def prepare(self, policies: "Policies") -> Self:
        """Return this treaty made ready for `policies`, by way of `replace`.

        This is the place for work on all policies at once, such as reading a column.
        """
        return self

    def agreed_mortality(self, portfolio: DecrementModel) -> DecrementModel | None:
        """Return the mortality on which `Cession.fixed_premiums` are paid.

        `portfolio` is the portfolio's own mortality. Neither model is prepared yet. A treaty
        without fixed premiums returns None.
        """
        return None

    def mass_lapse_share(self, time: Time, leaving: Value) -> Value:
        """Return the share of a policy's loss in a mass lapse that the treaty repays.

        `leaving` is the fraction of policies that surrender at `time`, such as 0.4. The loss is
        what remains after every treaty's cessions, and it counts only where it is positive.
        """
        return 0

    def lump_sums(self) -> Sequence[float]:
        """What the insurer pays for the whole treaty at the start of years 0, 1, ..."""
        return ()

    @property
    def pro_rata(self) -> bool:
        """Whether it would cede half as much if the policy's benefits were halved.

        Only such a treaty can cover policies that may be made paid up during the projection.
        """
        return False

    def replace(self, **fields: object) -> Self:
        """Return a copy with some fields changed. A new value may be an array by policy."""
        return replaced(self, **fields)
