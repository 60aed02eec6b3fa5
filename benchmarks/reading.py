"""Reading a CSV file of a million rows, beside `pandas.read_csv`."""

import io

import numpy as np
import pandas as pd

import lifeapp
from benchmarks.measure import against_peers, require_agreement, timed

ROWS = 1_000_000


def tables(size=ROWS):
    rng = np.random.default_rng(1)
    time, failed = (1000 * rng.weibull(1.5, size) + 0.01).round(2), rng.random(size) < 0.7
    plain = pd.DataFrame({"time": time, "status": failed.astype(int)})
    worded = plain.assign(status=np.where(failed, "failed", "suspended"))
    others = {"lot": rng.choice(list("ABCD"), size), "size": rng.normal(50, 5, size).round(1)}
    others["position"] = rng.integers(1, 40, size)
    return {
        "times and 0 or 1": plain,
        "times and words": worded,
        "times, words, a group and two covariates": worded.assign(**others),
    }


def plain_files():
    for name, table in tables().items():
        content = table.to_csv(index=False).encode()
        ours, data = timed(lambda content=content: lifeapp.read(content))
        theirs, frame = timed(lambda content=content: pd.read_csv(io.BytesIO(content)))
        require_agreement(data.lower, frame["time"], "pandas", rtol=1e-14)
        require_agreement(data.failures, frame["status"].isin([1, "failed"]).sum(), "pandas")
        row = against_peers(f"Reading a million rows: {name}", ours, {"pandas.read_csv": theirs}, 0.4)
        yield row._replace(result=f"{theirs / ours:.2f} ×")
