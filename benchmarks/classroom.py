"""Twenty users on one server, beside the last release: python -m benchmarks.classroom [ROW ...]"""

import random
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.pages import LEVELS
from benchmarks.servers import options, trees
from tests.browser.client import User

USERS, ACTIONS = 20, 12
PASTE = "Cells copied from a spreadsheet, or a list of times with + after each survivor"


def pupil(address, number, pause):
    """The wait for each action. The number of units tells whose data a page shows."""
    rng, user, units = random.Random(number), User(address), 20 + number
    user.go("data")
    user.set("Where the data come from", string_array_value={"data": ["Paste"]})
    user.set(PASTE, string_value="\n".join(f"{rng.weibullvariate(100, 2):.2f}" for _ in range(units)))
    user.set("Use these data", trigger_value=True)
    waits = []
    for _ in range(ACTIONS):
        time.sleep(rng.uniform(0, 2 * pause))
        if (kind := rng.random()) < 0.5:
            waits.append(user.go(rng.choice(["data", "", "bayes", "reliability", "compare", "predict"])))
        elif kind < 0.8:
            waits.append(user.set("Distribution", string_value=rng.choice(["Weibull", "Lognormal", "Log-logistic"])))
        else:
            waits.append(user.set("Level", string_value=rng.choice(LEVELS)))
        assert f"<small>{units} units" in user.text, "A user saw data that were not theirs."
    user.close()
    return waits


def start_study(teacher):
    teacher.go("study")
    teacher.set("Replicates", **teacher.typed("Replicates", 600_000))
    teacher.set("Also estimate", string_value="")
    teacher.set("Intervals", string_array_value={"data": ["Bootstrap"]})
    teacher.set("Run the study", trigger_value=True)


def start_sampling(teacher):
    teacher.go("bayes")
    teacher.set("Method", string_value="MCMC")
    teacher.start("MCMC draws", **teacher.typed("MCMC draws", 2_000_000))


def start_bootstrap(teacher):
    teacher.go("compare")
    teacher.set("Goodness-of-fit p-values", bool_value=True)
    teacher.start("Bootstrap samples", **teacher.typed("Bootstrap samples", 20_000))


ROWS = {
    "calm": ("Each acts every 5 s", 5, ()),
    "rush": ("All click without a pause", 0, ()),
    "study": ("Each acts every 5 s, beside a long study", 5, (start_study,)),
    "long": ("Each acts every 5 s, beside long MCMC and a long bootstrap", 5, (start_sampling, start_bootstrap)),
}


def row(tree, title, pause, beside):
    with tree.served() as server, ThreadPoolExecutor(USERS) as pool:
        address, process = server.address, server.process
        pupil(address, 0, 0)  # So that what the pages import is loaded.
        teachers = [User(address) for _ in beside]
        for start, teacher in zip(beside, teachers, strict=True):
            start(teacher)
        before = server.cpu_seconds()
        waits = np.concatenate(list(pool.map(pupil, [address] * USERS, range(USERS), [pause] * USERS)))
        # Each user also takes four steps to paste the data.
        cost = 1000 * (server.cpu_seconds() - before) / (USERS * (ACTIONS + 4))
        own = [process, *process.children()]
        assert not beside or sum(each.cpu_percent(0.5) for each in own) > 50, "The long work ended too soon."
        memory = process.memory_info().rss / 1e9
    figures = f"{np.median(waits):.2f} s | {np.quantile(waits, 0.95):.2f} s | {cost:.0f} ms | {memory:.2f} GB"
    return f"| {title} | {tree.name} | {figures} |"


def main():
    parser = options(__doc__, with_cpu=False)
    parser.add_argument("rows", nargs="*", default=["calm", "rush"], help=f"among {', '.join(ROWS)}")
    asked = parser.parse_args()
    print("| Twenty users | Tree | Median wait | 95th percentile | CPU time of a step | Server's memory |")
    print("|---|---|---|---|---|---|")
    with trees(asked.alone) as both:
        for name in asked.rows:
            for tree in both:
                print(row(tree, *ROWS[name]), flush=True)


if __name__ == "__main__":
    main()
