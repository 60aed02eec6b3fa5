"""The command line, and what importing the package loads."""

import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

import lifeapp
from lifeapp.analysis.examples import FOLDER
from lifeapp.cli import main
from lifeapp.codepage import within
from lifeapp.data.samples import SAMPLES

BEARINGS = str(SAMPLES["ball_bearings"].file)


def run(*arguments):
    return CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)


def test_fit_prints_tables_or_strict_json():
    arguments = "fit", BEARINGS, "--distribution", "generalized_inverted_exponential"
    assert "10% fail by time 33.1; 95% interval" in run(*arguments).stdout
    sigma = json.loads(run(*arguments, "--json").stdout)["mle"]["estimates"]["sigma"]
    assert sigma["estimate"] == pytest.approx(5.3076, abs=1e-4)


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437"])
def test_a_narrow_code_page_keeps_signs_and_parameter_names(encoding, tmp_path):
    document = json.loads((FOLDER / "abushal.json").read_text()) | {"intervals": {"methods": ["wald"]}}
    (file := tmp_path / "analysis.json").write_text(json.dumps(document))
    done = CliRunner(charset=encoding).invoke(main, ["run", str(file)], catch_exceptions=False)
    assert "-0.396 to 1.75" in done.stdout
    assert "?" not in done.stdout
    assert "alpha (alpha)" not in done.stdout
    heading, _, *rows = done.stdout.split("Maximum likelihood estimates\n")[1].splitlines()[:6]
    assert {len(row) for row in rows} == {len(heading)}


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("ascii", "lambda = -2x10^-12 +/- inf, M?ller ?"),
        ("cp1252", "lambda = -2×10^-12 ± inf, Müller ?"),
        ("utf-8", "λ = −2×10⁻¹² ± ∞, Müller 煉"),
    ],
)
def test_only_what_the_code_page_lacks_is_spelled_out(encoding, expected):
    assert within("λ = −2×10⁻¹² ± ∞, Müller 煉", encoding) == expected


@pytest.mark.parametrize("sample", ["generator_fans", "lung", "pump_modes"])
def test_fit_leads_with_the_answer_within_100_columns(sample):
    lines = run("fit", SAMPLES[sample].file, "--bayes", "--compare").stdout.splitlines()
    assert "95%" in lines[0] and max(map(len, lines)) <= 100


def test_flags_give_groups_covariates_and_cox():
    flags = "--by", "sex", "--at", 365, "--covariate", "age", "--reference", "sex=male", "--cox", "--json"
    results = json.loads(run("fit", SAMPLES["lung"].file, *flags).stdout)
    # From R's survdiff, coxph and survreg.
    assert results["survival"]["logrank"]["chisq"] == pytest.approx(10.327, abs=1e-3)
    assert results["cox"]["estimates"]["sex=female"]["hazard_ratio"] == pytest.approx(0.5986, abs=1e-4)
    assert results["mle"]["estimates"]["life[sex=female]"]["estimate"] == pytest.approx(0.38209, abs=1e-4)


@pytest.mark.parametrize(
    ("sample", "flags", "name"),
    [
        ("capacitor", "--law temperature=arrhenius:celsius --reference temperature=150", "Ea[temperature]"),
        ("lung", "--vary shape=sex --covariate wt.loss --omit-missing", "shape[sex=male]"),
        ("lung", "--covariate sex --effect odds", "odds[sex=male]"),
        ("lung", "--covariate age --covariate sex --covariate age:sex", "life[age:sex=male]"),
        ("circuit_boards", "--population limited", "susceptible"),
        ("springs", "--threshold", "threshold"),
        ("ball_bearings", "--formula survival=exp(-(t/b)^a)", "a"),
    ],
)
def test_flags_give_the_models_parts(sample, flags, name):
    results = json.loads(run("fit", SAMPLES[sample].file, *flags.split(), "--json").stdout)
    assert results["mle"]["estimates"][name]["estimate"] is not None


@pytest.mark.parametrize(("flag", "on_life"), [("--vary", True), ("--vary-only", False)])
def test_a_shape_varies_with_or_without_the_life(flag, on_life):
    estimates = json.loads(run("fit", SAMPLES["lung"].file, flag, "shape=sex", "--json").stdout)["mle"]["estimates"]
    assert "shape[sex=male]" in estimates
    assert ("life[sex=male]" in estimates) == on_life


def test_the_plain_report_is_small_and_cautions_reach_it_and_the_terminal(tmp_path):
    (file := tmp_path / "a.csv").write_text("time\n12\n19\n31\n")
    assert "Caution: With only 3 failures" in run("fit", file, "--report", tmp_path / "a.html").stdout
    report = (tmp_path / "a.html").read_text()
    assert len(report) < 200_000 and "With only 3 failures" in report.partition("Approved by")[0]


def test_no_maximum_is_a_result():
    done = run("fit", BEARINGS, "--distribution", "modified_weibull")
    assert done.exit_code == 0
    assert "Try the Weibull" in " ".join(done.stdout.split())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["fit", "no such file.csv"], "no such file.csv"),
        (["fit", BEARINGS, "--fix", "shape"], "joined by '='"),
        (["fit", BEARINGS, "--level", "95"], "level"),
        (["fit", BEARINGS, "--report", BEARINGS], "would overwrite"),
        (["fit", BEARINGS, "--paper", BEARINGS], "would overwrite"),
        (["run", BEARINGS], "not an analysis"),
    ],
)
def test_bad_input_exits_2_with_one_message(arguments, words):
    done = run(*arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert words in done.stderr
    assert len(done.stderr.splitlines()) == 1


@pytest.mark.parametrize("output", ["a.csv", "b.csv", "analysis.json", "soft.html", "hard.html"])
def test_a_report_overwrites_no_input(tmp_path, output):
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text("time\n1\n2\n4\n")
    document = {"version": 1, "data": {"file": "a.csv"}, "against": {"data": {"file": "b.csv"}}}
    (tmp_path / "analysis.json").write_text(json.dumps(document | {"model": {"distribution": "weibull"}}))
    (tmp_path / "soft.html").symlink_to(tmp_path / "a.csv")
    (tmp_path / "hard.html").hardlink_to(tmp_path / "b.csv")
    before = (tmp_path / output).read_bytes()
    done = run("run", tmp_path / "analysis.json", "--report", tmp_path / output)
    assert (done.exit_code, (tmp_path / output).read_bytes()) == (2, before)
    assert "would overwrite" in done.stderr


def test_fit_says_what_it_read_and_fits_one_mode(tmp_path):
    (file := tmp_path / "a.csv").write_text("time,mode\n1,seal\n2,gear\n3,seal\n6,none\n")
    assert "Read 4 units, 3 failed and 1 still working" in run("fit", file).stdout
    results = json.loads(run("fit", file, "--mode", "seal", "--distribution", "exponential", "--json").stdout)
    assert results["mle"]["estimates"]["rate"]["estimate"] == pytest.approx(2 / 12)


def test_a_doubtful_flag_is_refused_until_the_option_settles_it(tmp_path):
    (file := tmp_path / "a.csv").write_text("time,flag\n1,1\n2,0\n3,1\n5,1\n")
    assert "--failed" in run("fit", file).stderr
    assert json.loads(run("fit", file, "--failed", "0", "--json").stdout)["data"]["failures"] == 1


def test_run_writes_a_report(tmp_path):
    done = run("run", FOLDER / "prakash.json", "--report", tmp_path / "report.html")
    assert "Prediction bounds" in done.stdout
    report = (tmp_path / "report.html").read_text()
    assert all(words in report for words in ("Priors", "Seeds", f"lifeapp {lifeapp.__version__}", "<math"))


def test_the_public_interface_loads_neither_streamlit_nor_plotly():
    code = "import sys; from lifeapp import *; assert not {'streamlit', 'plotly'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
