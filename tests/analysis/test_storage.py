"""An analysis that can be saved can be opened."""

import tomllib

import pytest

from lifeapp import Analysis, InputError, limits
from lifeapp.analysis.storage import dumps, load, load_untrusted
from lifeapp.bundle import ROOT

ANALYSIS = Analysis.parse({"version": 1, "data": {"columns": {"time": [5, 7]}}, "model": {"distribution": "weibull"}})


def test_an_analysis_may_outgrow_the_limit_of_a_data_file(tmp_path, monkeypatch):
    saved = dumps(ANALYSIS).encode()
    (path := tmp_path / "analysis.json").write_bytes(saved)
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    monkeypatch.setattr(limits, "ANALYSIS_BYTES", len(saved))
    assert load(path) == load_untrusted(saved) == ANALYSIS
    monkeypatch.setattr(limits, "ANALYSIS_BYTES", len(saved) - 1)
    with pytest.raises(InputError, match="bytes in the analysis"):
        dumps(ANALYSIS)


def test_the_server_takes_the_largest_analysis():
    settings = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text())
    assert settings["server"]["maxUploadSize"] * 2**20 == limits.ANALYSIS_BYTES
