"""The states that a product's policies move between."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import attrs
import numpy as np

from actuarial.engine.reductions import with_forgone
from actuarial.errors import InputError, suggest
from actuarial.model.decrement import ByPolicyYear, DecrementModel, State
from actuarial.model.lookup import Value
from actuarial.model.policies import Policies
from actuarial.model.product import Product, StateTerms, Transition
from actuarial.model.time import Time

TIME_PASSES = "time_passes"  # the transition from one stage of a state to the next
_MOST_STAGES = 60


@attrs.frozen(kw_only=True, eq=False)
class States:
    """A state that counts the time spent in it is split into stages, one for each step.

    The last stage holds all who have stayed longer.

    Attributes
    ----------
    shares : mapping
        For each state or stage, 1 for the policies that start there; None if none can.
    stages : mapping
        The stages of each state that has them.
    without_expenses : tuple of str
        The states and stages that bear no running expenses.
    forgone : mapping
        For each state that is the forgone part of reduced policies, the state that they are in.
    """

    transitions: tuple[Transition, ...]
    shares: Mapping[str, Value | None]
    stages: Mapping[str, tuple[str, ...]]
    without_expenses: tuple[str, ...]
    forgone: Mapping[str, str]


@attrs.frozen(eq=False)
class _InStage(DecrementModel):
    model: DecrementModel
    steps: int

    def rate(self, time: Time, state: State) -> Value:
        return self.model.rate(time, {**state, "time_in_state": self.steps * time.dt})

    def final_age(self) -> Value:
        return self.model.final_age()


def states_of(product: Product, policies: Policies) -> States:
    given_moves = [_with_its_rate(move, policies) for move in product.transitions(policies)]
    transitions, forgone = with_forgone(given_moves)
    terms = dict(product.state_terms())
    terms |= {part: terms[state] for part, state in forgone.items() if state in terms}
    if any(terms[part].years_counted for part in forgone.keys() & terms.keys()):
        raise InputError("a state with reduced benefits cannot count the time spent in it.")
    named = [state for move in transitions for state in (move.source, move.target) if state]
    names = list(dict.fromkeys(named or ["active"]))
    starts = product.start_in() or {names[0]: 1}
    for method, given in (("start_in", starts), ("state_terms", terms)):
        for state in given.keys() - names:
            raise InputError(f'{method}() names the state "{state}". {suggest(state, names)}')
    flags = [np.where(np.isin(share, (0, 1)), share, np.nan) for share in starts.values()]
    policies.sheet.refuse(
        sum(flags) != 1, None, "a policy must start in one state. Give each state its own row."
    )
    shares: dict[str, Value | None] = {}
    stages = {}
    for state in names:
        term = terms.get(state, StateTerms())
        last = round(term.years_counted * policies.steps_per_year)
        if not 0 <= last <= _MOST_STAGES:
            raise InputError(
                f'the time in the state "{state}" can be counted for {_MOST_STAGES} steps at most.'
            )
        if not last:
            shares[state] = starts.get(state)
            continue
        stages[state] = tuple(f"{state}_after_{steps}" for steps in range(last + 1))
        reached = np.clip(np.rint(term.years_so_far * policies.steps_per_year), 0, last)
        for number, stage in enumerate(stages[state]):
            shares[stage] = starts[state] * (reached == number) if state in starts else None
    free = [state for state, term in terms.items() if not term.bears_expenses]
    return States(
        transitions=tuple(_staged(transitions, stages, policies)),
        shares=shares,
        stages=stages,
        forgone=forgone,
        without_expenses=tuple(stage for state in free for stage in stages.get(state, [state])),
    )


def _with_its_rate(move: Transition, policies: Policies) -> Transition:
    """Tells the model what it is used for, since a medical rating acts on claims alone."""
    if not isinstance(move.rate, DecrementModel):
        raise InputError(
            f'the rate of the transition "{move.name}" must be a decrement model that is prepared '
            "for the policies, as in ByPolicyYear(rates=0.05).prepare(policies)."
        )
    dies = move.rate is policies.mortality or "death" in f"{move.name} {move.risk}"
    use = move.name if move.name == "critical_illness" else move.risk or move.name
    return attrs.evolve(move, rate=move.rate.used_for("death" if dies else use))


def _staged(
    transitions: Sequence[Transition], stages: Mapping[str, Sequence[str]], policies: Policies
) -> Iterator[Transition]:
    for move in transitions:
        if move.target and move.target in stages:
            move = attrs.evolve(move, target=stages[move.target][0])
        if move.source not in stages:
            yield move
        for number, stage in enumerate(stages.get(move.source, ())):
            yield attrs.evolve(move, source=stage, rate=_InStage(move.rate, number))
    for names in stages.values():
        certain = ByPolicyYear(1.0).prepare(policies)
        for source, target in pairwise(names):
            yield Transition(TIME_PASSES, certain, source=source, target=target, risk=None)
