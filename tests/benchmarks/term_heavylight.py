"""lifelib's term model in heavylight's memory-optimised mode. As a script, it values a folder."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd


def tables(folder):
    mortality = pd.read_csv(folder / "mortality.csv", index_col=0).reindex(range(200), fill_value=0)
    rates = pd.read_csv(folder / "premiums.csv", index_col=[0, 1])["premium_rate"].unstack()
    premiums = rates.reindex(index=range(100), columns=range(30))
    spots = pd.read_csv(folder / "discount.csv")["zero_spot"]
    return [np.ascontiguousarray(table) for table in (mortality, premiums, spots)]


def prepared(folder, points):
    from heavylight import LightModel

    mortality, premiums, spots = tables(folder)
    deaths = (1 - (1 - mortality) ** (1 / 12)).ravel()
    lapses = 1 - (1 - np.array([0.10, 0.08, 0.06, 0.04, 0.02, 0.02])) ** (1 / 12)

    class Term(LightModel):
        def load(self, points):
            self.age, self.count = (
                points["age_at_entry"].to_numpy(),
                points["policy_count"].to_numpy(),
            )
            self.cover, self.months = (
                points["sum_assured"].to_numpy(),
                points["duration_mth"].to_numpy(),
            )
            term = points["policy_term"].to_numpy()
            self.end = 12 * term - self.months
            self.premium = np.round(self.cover * premiums[self.age, term], 2)

        def year(self, t):
            return np.maximum((self.months + t) // 12, 0)

        def select(self, t):
            return np.minimum(self.year(t), 5)

        def sold(self, t):
            return self.count * (self.months == -t)

        def exposed(self, t):
            if t == 0:
                return self.count * ((self.months >= 0) & (self.end > 0))
            alive = self.exposed(t - 1) - self.dying(t - 1)
            return alive * (1 - lapses[self.select(t - 1)]) * (self.end > t) + self.sold(t)

        def dying(self, t):
            return self.exposed(t) * deaths[(self.age + self.year(t)) * 6 + self.select(t)]

        def present_value(self, t):
            margin = self.premium * (self.year(t) > 0) - 5 * 1.01 ** (t / 12)
            net = margin * self.exposed(t) - self.cover * self.dying(t) - 300 * self.sold(t)
            discounted = net * (1 + spots[t // 12]) ** (-t / 12)
            return discounted.sum()

    last = int((12 * points["policy_term"] - points["duration_mth"]).max())
    model = Term(agg_function=lambda value: None if np.ndim(value) else value)
    load = Term.load
    load(model, points[:3])
    model.RunModel(last)
    load(model, points)

    def work():
        model.RunOptimized()
        return sum(model.cache_agg["present_value"].values())

    return work


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    print(prepared(folder, pd.read_csv(folder / "policies.csv"))())
