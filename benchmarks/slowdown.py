"""Whether any benchmark is more than a tenth slower than in a release: `python -m benchmarks.slowdown [WORD ...]`.

Each tree has a process of its own, and the two take turns at each piece of work. The least CPU time of each counts.
It exits with 1 if a ratio passes 1.1. Words keep only the work whose name holds one of them.
"""

import argparse
import os
import subprocess
import sys
import time
from functools import cache, partial

MOST_RATIO = 1.1
_LEAST_TURNS, _TURN_SECONDS = 3, 0.05


def works():
    """By name, what prepares each piece of work. Each tree's process imports its own benchmarks."""
    import lifeapp
    from benchmarks import cox, fits, parts, posteriors, reading, studies, survreg, typed

    def regression(rows, family="weibull", **keys):
        time, failed, covariates = survreg.regression_sample(rows)
        model = lifeapp.Model(family, covariates=list(covariates), **keys)
        return lambda: lifeapp.fit(lifeapp.LifeData(time, failed, covariates=covariates), model)

    def limits():
        fit = regression(200)
        return lambda: fit().summary("B(10)")

    def posterior(model, rows=30, is_censored=False):
        time, failed = fits.weibull_sample(rows)
        return partial(posteriors.summarised, lifeapp.LifeData(time, failed if is_censored else None), model)

    def twelve_parameters():
        fit = regression(200)()
        return partial(posteriors.summarised, fit.data, fit.model)

    def typed_profile():
        data = lifeapp.LifeData(*fits.weibull_sample(200))
        model = lifeapp.Model("custom", formula=typed.COPIES["weibull"])
        return lambda: lifeapp.fit(data, model).interval("B(10)")

    def forecast():
        columns = lifeapp.LifeData(*fits.weibull_sample(2_000)).to_columns()
        document = {"version": 2, "data": {"columns": columns}, "model": {"distribution": "weibull"}}
        return lambda: lifeapp.run(document | {"forecast": {"periods": 12}}).to_dict()

    def bayes_study():
        study = studies.WEIBULL_STUDY["study"] | {"replicates": 200, "bayes": True}
        return partial(lifeapp.run, studies.WEIBULL_STUDY | {"study": study, "bayes": {}}, workers=1)

    def read(name):
        return partial(lifeapp.read, tables()[name].to_csv(index=False).encode())

    def plain(family, rows):
        return partial(survreg.with_lifeapp, family, *fits.weibull_sample(rows))

    def of_part(part, rows):
        return partial(parts.with_lifeapp, part, *parts.sample(part, rows))

    def of_cox(rows, tied):
        return partial(cox.with_lifeapp, cox.draw(rows, tied), tied)

    tables = cache(reading.tables)
    stepped = lifeapp.Model("modified_weibull", stress={"kind": "step_palt", "change_time": 60})
    named = {"fit: weibull, 30 rows": partial(plain, "weibull", 30)}
    for family in ("weibull", "lognormal", "loglogistic"):
        named[f"fit: {family}, 1,000,000 rows"] = partial(plain, family, 1_000_000)
    named["fit: 10 covariates, 100,000 rows"] = partial(regression, 100_000)
    named["fit: a varying shape, 10,000 rows"] = partial(regression, 10_000, varying={"shape": ["x0"]})
    named["fit: gamma with 10 covariates, 10,000 rows"] = partial(regression, 10_000, "gamma")
    for part in ("modes", "limited", "mixture", "threshold", "generalized_gamma", "birnbaum_saunders"):
        named |= {f"part: {part}, {rows:,} rows": partial(of_part, part, rows) for rows in (200, 20_000)}
    for rows, tied in cox.CASES:
        named[f"cox: {rows:,} rows" + ", tied" * tied] = partial(of_cox, rows, tied)
    named |= {"limits: 10 covariates, 200 rows": limits, "limits: a typed Weibull": typed_profile}
    for family in ("weibull", "gamma", "exponentiated_weibull"):
        named[f"posterior: {family}"] = partial(posterior, family)
    named["posterior: four parameters"] = partial(posterior, stepped)
    named["posterior: twelve parameters"] = twelve_parameters
    named["posterior: 10,000 rows"] = partial(posterior, "weibull", 10_000, is_censored=True)
    named["posterior: weibull, censored"] = partial(posterior, "weibull", is_censored=True)
    named["study: 1,000 fits"] = lambda: partial(lifeapp.run, studies.WEIBULL_STUDY, workers=1)
    named |= {"study: 200 posteriors": bayes_study, "forecast: 2,000 rows": forecast}
    return named | {f"reading: {name}": partial(read, name) for name in reading.tables(1)}


def serve():
    """For each name that it reads, prints the least CPU time of a turn of that work."""
    named, last = works(), None
    for name in map(str.strip, sys.stdin):
        if name != last:
            work, last = named[name](), name
        times = []
        while sum(times) < _TURN_SECONDS:
            began = time.process_time()
            work()
            times.append(time.process_time() - began)
        print(min(times), flush=True)


def worker(tree):
    environment = os.environ | {"PYTHONPATH": str(tree), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-P", __file__, "--serve"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment)


def in_turns(workers, name, seconds):
    times = [], []
    while len(times[0]) < _LEAST_TURNS or sum(max(each, _TURN_SECONDS) for each in times[0]) < seconds:
        for process, own in zip(workers, times, strict=True):
            print(name, file=process.stdin, flush=True)
            own.append(float(process.stdout.readline()))
    return map(min, times)


def timings(commit, is_wanted, seconds):
    """Each name, with this tree's time and the release's."""
    from benchmarks import startup

    with startup.release(commit) as released, worker(startup.ROOT) as ours, worker(released) as theirs:
        for name in filter(is_wanted, works()):
            yield name, *in_turns((ours, theirs), name, seconds)
    if is_wanted(name := "start: `lifeapp fit`"):
        yield name, *startup.side_by_side(startup.whole_process, 7, commit)
    if is_wanted(name := "start: a cold dashboard"):
        yield name, *(whole for whole, _ in startup.side_by_side(startup.to_first_fit, 3, commit))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", default=[""], metavar="WORD")
    parser.add_argument("--release", default="17a0d13", metavar="COMMIT")
    parser.add_argument("--seconds", type=float, default=1.0, help="for each tree and piece of work")
    asked = parser.parse_args()
    print(f"| Work | Now, ms | {asked.release}, ms | Ratio |\n|---|---|---|---|")
    worst = 0.0
    for name, ours, theirs in timings(asked.release, lambda name: any(map(name.count, asked.words)), asked.seconds):
        worst = max(worst, ours / theirs)
        print(f"| {name} | {1000 * ours:.4g} | {1000 * theirs:.4g} | {ours / theirs:.2f} |", flush=True)
    return int(worst > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(serve() if "--serve" in sys.argv else main())
