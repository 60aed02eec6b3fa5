"""Strata, clusters, weights and competing risks beside R's survival and cmprsk, on random data sets with many ties.

It prints the largest relative difference in each figure.
"""

import json
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from lifeapp import LifeData
from lifeapp.model.terms import Term
from lifeapp.nonparametric.cox import cox
from lifeapp.nonparametric.settings import SurvivalSettings
from lifeapp.nonparametric.survival import survival

SETS, AT = 100, 6.0
IN_R = """
suppressMessages(library(cmprsk))
both <- function(fit) c(coef(fit), sqrt(diag(fit$var)))
for (d in split(read.csv(commandArgs(TRUE)), ~set)) {
  d$status <- d$cause > 0
  stratified <- coxph(Surv(entry, time, status) ~ x * z + strata(site), d)
  curves <- cuminc(d$time, d$cause, d$arm)
  at <- timepoints(curves, 6)
  fg <- crr(d$time, d$cause, cbind(d$x, d$z), gtol = 1e-12, maxiter = 50)
  figures <- list(
    c(both(stratified), stratified$loglik[2], cox.zph(stratified)$table[, 1]),
    both(coxph(Surv(entry, time, status) ~ x + z + strata(site), d, cluster = id)),
    both(coxph(Surv(time, status) ~ x + z, d, weights = weight, robust = TRUE)),
    sapply(0:1, function(rho) survdiff(Surv(time, status) ~ arm + strata(site), d, rho = rho)$chisq),
    coxph(Surv(entry, time, status) ~ factor(arm) + strata(site), d, cluster = id, ties = "breslow")$rscore,
    c(curves$Tests[, 1], cuminc(d$time, d$cause, d$arm, d$site)$Tests[, 1]),
    c(at$est[1], sqrt(at$var[1])),
    c(fg$coef, sqrt(diag(fg$var))))
  lists <- sapply(figures, function(v) paste(sprintf("%.15g", v), collapse = ","))
  cat("[", paste0("[", lists, "]", collapse = ","), "]\\n")
}
"""
NAMES = (
    "Cox with strata, entry and an interaction; cox.zph",
    "Cox with strata and clusters",
    "Cox with weights",
    "Stratified log-rank and Peto",
    "Robust log-rank",
    "Gray's test, plain and stratified",
    "Incidence and its error",
    "Fine and Gray",
)


def draw(rng):
    rows = int(rng.choice([80, 150, 400]))
    x, z, site = rng.normal(size=rows), rng.integers(2, size=rows), rng.integers(rng.integers(2, 6), size=rows)
    life, end = 10 * rng.weibull(1.3, rows) * np.exp(0.5 * x - 0.3 * z + 0.2 * site), rng.uniform(0, 40, rows)
    step = rng.choice([2, 0.5, 2**-14])
    time = step * np.ceil(np.minimum(life, end) / step)
    columns = {"time": time, "cause": (life < end) * rng.integers(1, 3, rows), "x": x, "z": z, "site": site}
    columns["entry"] = np.floor(time * rng.random(rows)) * (rng.random(rows) < 0.4)
    columns |= {"id": rng.integers(rows // 3, size=rows), "weight": rng.lognormal(0, 0.5, rows)}
    return pd.DataFrame(columns | {"arm": rng.integers(rng.integers(2, 5), size=rows)})


def ours(frame):
    def rows(**more):
        covariates = frame[["x", "z", "site", "arm"]]
        return LifeData(frame.time, frame.cause > 0, mode=frame.cause, covariates=covariates, **more)

    def both(fitted):
        return np.transpose(list(fitted.effects.values())).ravel().tolist()

    terms = [Term(column=name, law="linear", reference=0) for name in "xz"]
    stratified = cox(rows(entry=frame.entry), [*terms, Term(column="x:z")], strata=["site"])
    trends = [test.chisq for test in (*stratified.proportional.values(), stratified.proportionality)]
    plain, within = (survival(rows(), SurvivalSettings(by="arm", strata=strata)) for strata in (None, ("site",)))
    related = rows(entry=frame.entry, id=frame.id, repeated="related")
    return [
        [*both(stratified), stratified.loglik, *trends],
        both(cox(related, terms, strata=["site"])),
        both(cox(rows(weight=frame.weight), terms)),
        [test.chisq for test in within.tests[:2]],
        [survival(related, within.settings).tests.logrank.chisq],
        [test.chisq for each in (plain, within) for test in each.gray.values()],
        plain.curves["0"].incidence_of("1").at(AT),
        both(cox(rows(), terms, mode="1")),
    ]


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    frames = [draw(rng).assign(set=number) for number in range(SETS)]
    with tempfile.TemporaryDirectory() as folder:
        data, script = Path(folder, "sets.csv"), Path(folder, "sets.R")
        pd.concat(frames).to_csv(data, index=False)
        script.write_text(IN_R)
        printed = subprocess.run(["Rscript", script, data], stdout=subprocess.PIPE, text=True, check=True).stdout
    differences = defaultdict(list)
    for frame, line in zip(frames, printed.splitlines(), strict=True):
        for name, own, theirs in zip(NAMES, ours(frame), json.loads(line), strict=True):
            differences[name].append(np.max(np.abs(np.subtract(own, theirs)) / np.maximum(np.abs(theirs), 0.01)))
    for name, values in differences.items():
        print(f"| {name} | {np.max(values):.0e} |")
