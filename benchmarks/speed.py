"""lifeapp beside its peers: `python -m benchmarks.speed [PART ...]`, with the `benchmarks` extra installed.

Prints a Markdown table. It stops if an answer disagrees with a peer's, and exits with 1 if a target is missed.
"""

import argparse
import multiprocessing
import os
import pkgutil
import platform
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import metadata

PARTS = (
    "fits:small_fit",
    "fits:large_fit",
    "fits:fit_growth",
    "studies:weibull_study",
    "studies:abushal_study",
    "posteriors:two_parameters",
    "posteriors:four_parameters",
    "posteriors:by_parameters",
    "posteriors:many_rows",
)
PACKAGES = ("lifeapp", "numpy", "scipy", "surpyval", "lifelines", "reliability", "emcee")


def rows_of(part):
    return [tuple(row) for row in pkgutil.resolve_name(f"benchmarks.{part}")()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"the start of any of: {', '.join(PARTS)}")
    wanted = tuple(parser.parse_args().parts) or ("",)
    if not (parts := [part for part in PARTS if part.startswith(wanted)]):
        parser.error(f"choose from: {', '.join(PARTS)}")
    try:
        versions = ", ".join(f"{name} {metadata.version(name)}" for name in PACKAGES)
    except metadata.PackageNotFoundError as error:
        parser.error(f"{error.name} is missing. Install the peers with: pip install '.[benchmarks]'")
    print(f"Python {platform.python_version()}, {versions}; {os.cpu_count()} processors\n")
    print("| Work | lifeapp | Peers | Ratio | Target | Met |\n|---|---|---|---|---|---|")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", MPLBACKEND="agg")
    missed = False
    # Each part has a new process, so that its peak memory is its own.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for part in parts:
            for *cells, met in pool.submit(rows_of, part).result():
                print("|", " | ".join([*cells, "yes" if met else "no"]), "|", flush=True)
                missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
