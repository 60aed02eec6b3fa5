"""How often the 95% limits of Turnbull's curve hold the truth, and how often the 5% tests reject equal groups."""

import numpy as np

from lifeapp import LifeData
from lifeapp.nonparametric.settings import SurvivalSettings
from lifeapp.nonparametric.survival import survival

REPLICATES = 400
# At these times 78%, 53% and 28% of the Weibull lives remain.
TIMES = (5.0, 8.0, 11.25)
SCHEDULES = {
    "The same five inspections for all": lambda rng, units: np.tile([2, *TIMES, 15], (units, 1)),
    "Six visits at random times": lambda rng, units: np.cumsum(rng.uniform(0.5, 5, (units, 6)), axis=1),
    "One inspection at a random time": lambda rng, units: rng.uniform(0, 16, (units, 1)),
}


def draw(rng, schedule, units):
    life, visits = 10 * rng.weibull(2, (units, 1)), schedule(rng, units)
    lower, upper = np.where(visits < life, visits, 0).max(axis=1), np.where(visits < life, np.inf, visits).min(axis=1)
    return LifeData(lower=lower, upper=upper, group=np.where(np.arange(units) % 2, "A", "B"))


def replicate(data):
    curve = survival(data, SurvivalSettings()).curves["all"]
    limits = [curve.interval(time, 0.95) for time in TIMES]
    truth = np.exp(-((np.array(TIMES) / 10) ** 2))
    covered = [
        np.nan if ends is None else ends[0] <= share <= ends[1] for ends, share in zip(limits, truth, strict=True)
    ]
    tests = survival(data, SurvivalSettings(by="group")).tests
    return *covered, tests.logrank.p < 0.05, tests.peto.p < 0.05


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    print("| Inspections | Units | Coverage at three times | Log-rank | Peto |")
    for name, schedule in SCHEDULES.items():
        for units in (40, 200):
            shares = np.nanmean([replicate(draw(rng, schedule, units)) for _ in range(REPLICATES)], axis=0)
            coverage = ", ".join(f"{share:.0%}" for share in shares[:3])
            print(f"| {name} | {units} | {coverage} | {shares[3]:.1%} | {shares[4]:.1%} |", flush=True)
