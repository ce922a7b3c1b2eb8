"""The work that the last release was timed on, done by that release and by this one."""

from tests.benchmarks import insurer, paths, savings, term
from tests.benchmarks.harness import Row, apart, processes, race, slower
from tests.benchmarks.released import COMMIT, Release

NOISE = 1.15  # on a shared machine, two timings of one program differ by about this much


def rows(folder):
    before = Release.checked_out(folder)
    data = {name: folder / name for name in ("term", "savings", "100000", "1000000")}
    for name, export in (("term", term.export), ("savings", savings.export)):
        data[name].mkdir()
        apart(export, data[name])
    for size in ("100000", "1000000"):
        apart(*before.entry(insurer.write, data[size], int(size)))
    few, many = data["100000"], data["1000000"]
    works = {
        "lifelib term, 100,000 points": (term.ours, data["term"], 100_000),
        "lifelib term, 1,000,000 points": (term.ours, data["term"], 1_000_000),
        "lifelib savings, 10,000 scenarios": (savings.ours, data["savings"]),
        "1,000 policies by 1,000 paths by 50 years": (paths.book, "compiled", None),
        "One policy, 1,000,000 paths, all shocks": (paths.one_policy, 1_000_000),
        "100,000 mixed policies, by year, to the ratio": (insurer.insurer, few, "year", True),
        "100,000 mixed policies, by month, to the ratio": (insurer.insurer, few, "month", True),
        "1,000,000 mixed policies, by month, to the ratio": (insurer.insurer, many, "month", True),
        "Stochastic reserve, 500 policies by 100,000 trials": (stochastic_reserve,),
        "Heston with G2++, 8,192 paths of 360 months": (heston,),
    }
    for work, entry in works.items():
        ours, theirs = race(entry, before.entry(*entry), rounds=4 if many in entry else 10)
        yield slower(work, COMMIT, ours, theirs, most=NOISE)

    script = term.EXAMPLE / "value.py", data["term"]
    help_page = "-P", "-c", "from actuarial.cli import main; main()", "--help"
    for work, command in {
        "lifelib term, 10,000 points, whole process": script,
        "`actuarial --help`": help_page,
    }.items():
        environments = [{}, before.environment]
        (ours, _), (theirs, _) = processes(folder, command, command, environments=environments)
        detail = f"{ours:.3g} s; {theirs:.3g} s"
        yield Row(work, f"time over {COMMIT}", ours / theirs, detail, most=NOISE)


def stochastic_reserve():
    from actuarial import read_life_table
    from tests.benchmarks.stochastic_reserves import POLICIES, TABLE, TRIALS, office, ours

    policies, table = office(POLICIES), read_life_table(TABLE)
    return lambda: ours(policies, table, TRIALS)["value"]


def heston():
    from tests.benchmarks.scenario_paths import ours

    return ours
