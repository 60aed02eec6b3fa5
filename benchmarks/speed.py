"""lifeapp beside its peers: `python -m benchmarks.speed [PART ...]`, with the `benchmarks` and `dev` extras.

Prints a Markdown table. It stops if an answer disagrees with a peer's, and exits with 1 if a target is missed.
"""

import argparse
import multiprocessing
import os
import pkgutil
import platform
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from importlib import metadata

from benchmarks.in_r import r_version

PARTS = (
    "survreg:small_fit",
    "survreg:million_rows",
    "survreg:regression",
    "survreg:study",
    "cox:beside_coxph",
    "fits:small_fit",
    "fits:large_fit",
    "fits:fit_growth",
    "composed:beside_surpyval",
    "composed:growth",
    "studies:weibull_study",
    "studies:abushal_study",
    "posteriors:two_parameters",
    "posteriors:four_parameters",
    "posteriors:by_parameters",
    "posteriors:many_rows",
    "posteriors:twelve_parameters",
    "features:typed_formulas",
    "features:limits",
    "features:forecast",
    "reading:plain_files",
    "startup:command_line",
    "startup:cold_dashboard",
)
# These take many minutes, and run only when named.
ON_REQUEST = ("studies:other_presets",)
PACKAGES = ("lifeapp", "numpy", "scipy", "surpyval", "lifelines", "reliability", "emcee")


def rows_of(part):
    return [tuple(row) for row in pkgutil.resolve_name(f"benchmarks.{part}")()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"the start of any of: {', '.join(PARTS)}")
    wanted = tuple(parser.parse_args().parts) or ("",)
    parts = [part for part in PARTS if part.startswith(wanted)] + [part for part in ON_REQUEST if part in wanted]
    if not parts:
        parser.error(f"choose from: {', '.join(PARTS)}")
    try:
        versions = ", ".join(f"{name} {metadata.version(name)}" for name in PACKAGES)
    except metadata.PackageNotFoundError as error:
        parser.error(f"{error.name} is missing. Install the peers with: pip install '.[benchmarks]'")
    print(f"Python {platform.python_version()}, {versions}; {os.cpu_count()} processors")
    print(r_version() or "R's survival package is not installed, so the rows beside R give our times alone.", "\n")
    print("| Work | lifeapp | Peers | Ratio | Target | Met |\n|---|---|---|---|---|---|")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", MPLBACKEND="agg")
    missed, took = False, []
    # Each part has a new process, so that its peak memory is its own.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for part in parts:
            began = time.perf_counter()
            for *cells, met in pool.submit(rows_of, part).result():
                verdict = "" if met is None else "yes" if met else "no"
                print("|", " | ".join([*cells, verdict]), "|", flush=True)
                missed |= verdict == "no"
            took.append(f"{part} {time.perf_counter() - began:.0f} s")
    print("\nEach part took:", ", ".join(took))
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
