"""Simulation studies."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.special import ndtri

import lifeapp
from benchmarks.fits import PEERS, peer_seconds, with_lifeapp
from benchmarks.measure import against_peers, require_agreement, timed, within_time
from lifeapp.planning.study.chunks import Chunk, simulate_chunk
from lifeapp.planning.study.presets import STUDY_PRESETS

TRUTH = {"shape": 1.8, "scale": 100}
# Replicates whose posterior is not reliable, as the study's own note says. No other preset may have one.
WITHOUT_POSTERIOR = {"mahmoud": 1}
WEIBULL_STUDY = {
    "version": 1,
    "model": {"distribution": "weibull"},
    "study": {
        "truth": TRUTH,
        "plans": [{"kind": "random", "n": 30, "share": 0.3}],
        "replicates": 1000,
        "intervals": ["wald"],
    },
}


def weibull_study():
    seconds, result = timed(lambda: lifeapp.run(WEIBULL_STUDY, workers=1).study)
    rows = simulate_chunk(result.study, Chunk(0, 0, 1000)).exact
    samples = list(zip(rows.time, rows.failed > 0, strict=True))
    singly = peer_seconds(samples[0], with_lifeapp(*samples[0]))
    fastest = min(singly.keys() - {"SciPy"}, key=singly.get)
    loop, theirs = timed(lambda: np.array([PEERS[fastest](*sample) for sample in samples]))
    for column, (name, truth) in enumerate(TRUTH.items()):
        estimates, reach = theirs[:, column], ndtri(0.975) * theirs[:, 2 + column]
        wald = result.cells[0].intervals[name]["wald"]
        require_agreement(result.cells[0].values(name, "mle"), estimates, fastest, rtol=1e-3)
        require_agreement(wald.width, 2 * reach.mean(), fastest, rtol=1e-4)
        require_agreement(wald.coverage, np.mean(np.abs(estimates - truth) <= reach), fastest, atol=0.0011)
    yield against_peers("Study of 1,000 such fits, Wald intervals", seconds, {f"a loop over {fastest}": loop}, 300)


def _preset_seconds(name):
    """Wall time of the whole command, with its start and that of its two workers."""
    document = STUDY_PRESETS[name].document
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "preset.json"
        path.write_text(json.dumps(document))
        command = [sys.executable, "-c", "from lifeapp.cli import main; main()", "run", path, "--json"]
        began = time.perf_counter()
        run = subprocess.run([*command, "--workers", "2", "--checkpoint", folder], capture_output=True, check=True)
        seconds = time.perf_counter() - began
    cells = json.loads(run.stdout)["study"]
    used = [next(iter(cell["estimates"].values()))["squared"]["used"] for cell in cells]
    require_agreement(sum(used), 1000 * len(cells) - WITHOUT_POSTERIOR.get(name, 0), "the plan of the study")
    return seconds


def abushal_study():
    seconds = _preset_seconds("abushal")
    yield within_time("Abushal's study: 54 cells × 1,000, MLE and three losses, two cores", seconds, 20)


def other_presets():
    for name, most in {"el_shahat": 20, "prakash": 240, "mahmoud": 360}.items():
        yield within_time(f"{STUDY_PRESETS[name].title}, two cores", _preset_seconds(name), most)
