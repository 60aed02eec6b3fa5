"""Cox's model beside R's coxph. Ours includes the test of proportional hazards, which R leaves to cox.zph."""

import numpy as np

from benchmarks.in_r import against_r, timed_in_r
from benchmarks.measure import require_agreement, timed
from lifeapp import LifeData
from lifeapp.model.terms import Term
from lifeapp.nonparametric.cox import cox

COVARIATES = 10
# (rows, whether times are whole days and half the units enter late)
CASES = ((200, False), (100_000, False), (100_000, True))


def draw(rows, tied):
    rng = np.random.default_rng(1)
    x = rng.normal(size=(rows, COVARIATES))
    life = 500 * rng.weibull(1.5, rows) * np.exp(x @ np.linspace(-0.3, 0.3, COVARIATES))
    end = rng.uniform(0, 1500, rows)
    time = np.ceil(np.minimum(life, end)) if tied else np.minimum(life, end)
    entry = np.floor(time * rng.random(rows)) * (rng.random(rows) < 0.5) * tied
    return {"entry": entry, "time": time, "status": life <= end} | {f"x{k}": x[:, k] for k in range(COVARIATES)}


def with_lifeapp(columns, tied):
    covariates = {name: values for name, values in columns.items() if name.startswith("x")}
    data = LifeData(columns["time"], columns["status"], entry=columns["entry"] if tied else None, covariates=covariates)
    return cox(data, [Term(column=name) for name in covariates])


def row_of(rows, tied):
    columns = draw(rows, tied)
    seconds, fitted = timed(lambda: with_lifeapp(columns, tied), budget=1.0)

    def in_r():
        matrix = f"x <- cbind({', '.join(fitted.effects)})"
        call = f"coxph(Surv({'entry, ' * tied}time, status) ~ x)"
        theirs, numbers = timed_in_r(columns, call, "rbind(coef(fit), sqrt(diag(vcov(fit))))", matrix)
        require_agreement(np.ravel(list(fitted.effects.values())), numbers, "coxph", atol=1e-6)
        return theirs

    work = f"Cox, {rows:,} rows, {COVARIATES} covariates" + ", ties and delayed entry" * tied
    return against_r(work, seconds, "coxph", 1, in_r)


def row_with_strata_and_clusters(rows):
    rng = np.random.default_rng(2)
    columns = draw(rows, True) | {"site": rng.integers(50, size=rows), "family": rng.integers(rows // 4, size=rows)}
    names = [name for name in columns if name.startswith("x")]

    def fit():
        covariates = {name: columns[name] for name in (*names, "site")}
        related = {"id": columns["family"], "repeated": "related"}
        data = LifeData(columns["time"], columns["status"], entry=columns["entry"], covariates=covariates, **related)
        return cox(data, [Term(column=name) for name in names], strata=["site"])

    seconds, fitted = timed(fit, budget=1.0)

    def in_r():
        call = "coxph(Surv(entry, time, status) ~ x + strata(site), cluster = family)"
        answer = "rbind(coef(fit), sqrt(diag(vcov(fit))))"
        theirs, numbers = timed_in_r(columns, call, answer, f"x <- cbind({', '.join(names)})")
        require_agreement(np.ravel(list(fitted.effects.values())), numbers, "coxph", atol=1e-6)
        return theirs

    return against_r(f"Cox, {rows:,} rows, {COVARIATES} covariates, strata and clusters", seconds, "coxph", 1, in_r)


def fine_and_gray_seconds(rows):
    """With the cause-specific model, which comes with it."""
    columns = draw(rows, False)
    covariates = {name: values for name, values in columns.items() if name.startswith("x")}
    modes = np.random.default_rng(2).choice(["A", "B"], rows)
    data = LifeData(columns["time"], columns["status"], mode=modes, covariates=covariates)
    return timed(lambda: cox(data, [Term(column=name) for name in covariates], mode="A"), budget=1.0)[0]


def beside_coxph():
    return [*(row_of(rows, tied) for rows, tied in CASES), row_with_strata_and_clusters(100_000)]


if __name__ == "__main__":
    print(*beside_coxph(), sep="\n")
    for rows in (10_000, 40_000, 160_000):
        seconds = fine_and_gray_seconds(rows)
        print(f"Fine and Gray, {rows:,} rows: {seconds:.3f} s, or {1e6 * seconds / rows:.1f} µs a row")
