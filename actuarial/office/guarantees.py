"""Guarantees that a run values on one path, and so without their time value."""

from collections.abc import Iterator

from actuarial.engine.dispatch.projector import Projector

HAS_OPTIONS = "has_options"  # a property of the product, or a yes-or-no column


def guarantees_on_one_path(projector: Projector) -> Iterator[str]:
    """A warning for each portfolio with a guarantee or a bonus on indexes that are not random."""
    generator = projector.generator
    for name, prepared in projector.portfolios.items():
        marked = any(HAS_OPTIONS in part.marks for part in prepared.parts)
        wanted = projector.wanted([name])
        readings, indexes = wanted.readings, wanted.indexes
        if marked and readings.keys and not prepared.indexes and not projector.varies(name):
            read = [*readings.series, *(["interest rates"] if readings.terms else [])]
            yield (
                f"{name}: its options are valued on the central path of {' and '.join(read)}, so "
                "the best estimate leaves out their time value. Add [scenarios] and a volatility "
                "to value them."
            )
        if not ((indexes or prepared.pooled_in) and (marked or prepared.discretionary)):
            continue
        from actuarial.scenarios.generator import RATES, Scenarios

        if projector.real_world_paths is not None:
            fix = "Only market-consistent scenarios can value them."
        elif generator is None:
            fix = "Add [scenarios] to value them."
        elif isinstance(generator, Scenarios) and {RATES, *indexes}.isdisjoint(generator.shocks()):
            fix = "Its funds follow interest rates alone, so give [scenarios] a model of rates."
        else:
            continue
        yield (
            f"{name}: its guarantees are valued on one path, where every index earns the forward "
            f"rates, so the best estimate leaves out their time value. {fix}"
        )
