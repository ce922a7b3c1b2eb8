"""Running a projector's funds again, under shocks."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from typing import TypeVar

import attrs

from actuarial.engine.dispatch.fund_tasks import fund_values
from actuarial.engine.dispatch.projector import Projector
from actuarial.engine.funds.prepared import PreparedFund
from actuarial.engine.funds.values import FundValues, over_batches
from actuarial.engine.workers import Pending
from actuarial.model.curve import Curve

K = TypeVar("K", bound=Hashable)


def markets(projector: Projector, number: int | None) -> Pending:
    """What every fund needs: that batch of paths, or with None the central scenario."""
    pooled = [name for name, one in projector.portfolios.items() if one.pooled_in]
    wanted = attrs.evolve(projector.wanted(pooled), funds=())
    if number is None or projector.generator is None:
        return projector.central_batch(wanted)
    return projector.simulate(projector.generator, projector.curve, number, wanted)


def rerun(
    projector: Projector, variants: Mapping[K, tuple[PreparedFund, Curve | None]]
) -> dict[K, FundValues]:
    """Each variant of a fund on the same random numbers, and on a new curve if it has one."""
    submit, generator = projector.workers.submit, projector.generator
    setting = projector.fund_setting(bool(generator))
    runs: dict[int, dict[K, Pending]] = defaultdict(dict)
    on_curve = {
        id(curve): attrs.evolve(projector, curve=curve or projector.curve)
        for _, curve in variants.values()
    }
    for key, (fund, curve) in variants.items():
        runs[id(curve)][key] = projector.open_fund(fund, curve)
    batches = len(generator.batch_sizes()) if generator else 1

    def work() -> Iterator[tuple[K, Pending]]:
        for number in range(batches):
            for curve, its in runs.items():
                batch = markets(on_curve[curve], number)
                yield from (
                    (key, submit(fund_values, batch, setting, run)) for key, run in its.items()
                )

    values: dict[K, list[FundValues]] = defaultdict(list)
    for done, (key, one) in enumerate(projector.workers.in_order(work()), start=1):
        projector.report("Rerunning the funds", done, batches * len(variants))
        values[key].append(one)
    return {key: over_batches(its) for key, its in values.items()}
