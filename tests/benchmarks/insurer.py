"""A whole insurer with every product, from Parquet to the solvency ratio."""

from tests.benchmarks.harness import Row, agree, apart, race, shown, slower, warm


def rows(folder):
    for size in (100_000, 1_000_000):
        apart(write, folder / str(size), size)
    large, small = folder / "1000000", folder / "100000"
    for step in ("year", "month"):
        for solvency in (False, True):
            warm(insurer, small, step, solvency)
    cases = [(small, "year"), (small, "month"), (large, "month")]
    keys = [(*case, solvency) for case in cases for solvency in (False, True)]
    timings = dict(zip(keys, race(*((insurer, *key) for key in keys), rounds=4), strict=True))
    for data, step in cases:
        whole, alone = timings[data, step, True], timings[data, step, False]
        agree(whole.value[0], alone.value[0], within=1e-12)
        yield Row(
            f"{int(data.name):,} mixed policies, by {step}, to the ratio",
            "compute over the best estimate's",
            whole.value[1] / alone.value[1],
            f"{whole.value[1]:.3g} s; {alone.value[1]:.3g} s",
            most=15 if data == large else 20,
        )
    work = "1,000,000 mixed policies, by month, to the ratio"
    yield slower(work, "100,000", whole, timings[small, "month", True], most=11)
    yield Row(work, "peak memory, MB", whole.megabytes, shown(whole), most=2000)


def write(folder, size):
    from actuarial.sample import write_sample
    from actuarial.sample.data import assets, policies

    text = write_sample(folder).read_text().replace(".csv", ".parquet")
    (folder / "run.toml").write_text(text)
    each = -(-size // 7)
    for name, frame in {"assets": assets(each / 100), **policies(each, monthly=True)}.items():
        frame.to_parquet(folder / f"{name}.parquet", row_group_size=16_384)


def insurer(folder, step, solvency):
    import attrs

    from actuarial import load

    computing = []

    def work():
        run = attrs.evolve(load(folder / "run.toml"), step=step, scenarios=None)
        result = (run if solvency else attrs.evolve(run, solvency=None)).value(engine="compiled")
        computing.append(result["run/seconds/compute"])
        return result["bel"], min(computing)

    return work
