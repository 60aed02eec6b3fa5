"""The commands: the dashboard, `fit` and `run`."""

import errno
import gc
import json
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from lifeapp.bundle import ROOT
from lifeapp.cli.flags import Command, fit_document, fit_flags
from lifeapp.cli.writing import write_whole
from lifeapp.codepage import within
from lifeapp.errors import InputError
from lifeapp.version import __version__

if TYPE_CHECKING:
    from lifeapp.analysis.result import Result
    from lifeapp.planning.study.execution import StudyProgress

_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


class _Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        try:
            return super().main(*arguments, **options)
        except OSError as error:
            if error.errno not in _NO_ROOM:
                raise
            _say(f"Error: {_unprinted(error)}", err=True)
            sys.exit(2)

    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except InputError as error:
            _say(f"Error: {error}", err=True)
            context.exit(2)


@click.group(cls=_Commands, invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]})
@click.option("--port", type=click.IntRange(1, 65535), help="The dashboard's port: 8501, or the next free one.")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on; 0.0.0.0 for a class.")
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
@click.version_option(__version__, prog_name="lifeapp")
@click.pass_context
def main(context: click.Context, port: int | None, host: str, no_browser: bool) -> None:
    """Life-test inference. With no command, starts the dashboard."""
    if context.invoked_subcommand:
        return
    command = [
        sys.executable,
        "-P",
        "-m",
        "lifeapp.ui.shell.serve",
        "run",
        str(ROOT / "app.py"),
        "--server.address",
        host,
    ]
    # Naming the address keeps Streamlit from asking the internet for this machine's public one.
    command += ["--browser.serverAddress", "localhost" if host in ("0.0.0.0", "::") else host]
    command += ["--server.fileWatcherType", "none", "--browser.gatherUsageStats", "false"]
    command += ["--server.port", str(port)] if port else []
    command += ["--server.headless", "true"] if no_browser else []
    # The matrices are tiny; threads in the linear algebra library would only fight over the cores.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    if os.name == "posix":
        os.execv(sys.executable, command)
    import subprocess

    context.exit(subprocess.call(command))


@contextmanager
def _loading() -> Iterator[None]:
    """Modules are never garbage, and searching them for it, now and at exit, takes a tenth of a small fit's time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _output_options(command: Command) -> Command:
    file = click.Path(dir_okay=False, path_type=Path)
    as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of tables.")
    report = click.option("--report", type=file, help="Write an HTML report.")
    paper = click.option("--paper", type=file, help="Write a zip file of LaTeX, figures and the analysis.")
    return as_json(report(paper(command)))


@main.command()
@click.argument("file")
@_output_options
@fit_flags
def fit(file: str, as_json: bool, report: Path | None, paper: Path | None, **flags: Any) -> None:
    """Fit a distribution to a data file: CSV, text, xlsx, xls or ods."""
    # Pydantic would otherwise open every installed package's metadata in search of plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    with _loading():
        from lifeapp.analysis.document import Analysis
        from lifeapp.analysis.result import Result

    document = fit_document(file, flags)
    _check_writable({"report": report, "paper": paper}, [file])
    result = Result(Analysis.parse(document))
    # Any refusal comes before the first output.
    result.to_dict()
    # The pooled fit is beside the point of --by, unless something was asked of it.
    pooled = [] if flags["quantity"] or set(document["model"]) != {"distribution"} else ["mle"]
    _deliver(result, as_json, report, paper, [] if flags["full"] else ["survival", "groups", *pooled])


@main.command()
@click.argument("analysis")
@_output_options
@click.option("--workers", type=click.IntRange(1, 1024), help="Local processes for a study; all cores by default.")
@click.option("--scheduler", metavar="ADDRESS", help="Run a study on this Dask cluster.")
@click.option(
    "--checkpoint",
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder in which an interrupted study waits to resume; lifeapp's cache folder by default.",
)
def run(
    analysis: str,
    as_json: bool,
    report: Path | None,
    paper: Path | None,
    workers: int | None,
    scheduler: str | None,
    checkpoint: Path | None,
) -> None:
    """Run an analysis document."""
    from platformdirs import user_cache_path

    from lifeapp.analysis.result import Result, study_of
    from lifeapp.analysis.run import complete
    from lifeapp.analysis.storage import load
    from lifeapp.planning.study.checkpoint import Checkpoint
    from lifeapp.planning.study.execution import Execution

    result = Result(load(analysis))
    _check_writable(
        {"report": report, "paper": paper},
        [analysis, *(each.file for each in result.analysis.sources.values() if each.file)],
    )
    folder = checkpoint or user_cache_path("lifeapp") / "studies"
    try:
        complete(result, Execution(workers, scheduler, folder, keep=True), _StudyMeter())
    except KeyboardInterrupt:
        _say("\nInterrupted." + " The same command resumes the study." * bool(result.analysis.study), err=True)
        sys.exit(130)
    _deliver(result, as_json, report, paper)
    if result.analysis.study:
        Checkpoint(folder, study_of(result.analysis)).remove()


class _StudyMeter:
    """One line that rewrites itself on a terminal; a line for each tenth in a log."""

    def __init__(self) -> None:
        self._tenths = 0

    def __call__(self, progress: "StudyProgress") -> None:
        from lifeapp.present.topics.planning.study import progress_text

        if sys.stderr.isatty():
            click.echo(f"\r{progress_text(progress):<70}", err=True, nl=progress.result.complete)
        elif int(10 * progress.share) > self._tenths and progress.seconds_left:
            self._tenths = int(10 * progress.share)
            click.echo(progress_text(progress), err=True)


def _check_writable(outputs: dict[str, Path | None], inputs: list[str]) -> None:
    given = {what: path for what, path in outputs.items() if path}
    if len({path.resolve() for path in given.values()}) < len(given):
        raise InputError("The report and the paper need different names.")
    for what, output in given.items():
        if not output.parent.is_dir():
            raise InputError(f"The {what} cannot be written: there is no folder '{output.parent}'.")
        for source in inputs:
            # Comparing the files, and not their names, also finds links.
            path = os.path.expanduser(source)
            if os.path.exists(output) and os.path.exists(path) and output.samefile(path):
                raise InputError(f"The {what} would overwrite the input '{source}'. Give it another name.")


def _deliver(
    result: "Result", as_json: bool, report: Path | None, paper: Path | None, brief: Sequence[str] = ()
) -> None:
    """Tries every output, so that one that fails does not cost the others."""
    files = []
    if report:
        from lifeapp.present.output.report import report_html

        files.append(("report", report, report_html(result).encode()))
    if paper:
        from lifeapp.present.output.paper import paper_zip

        files.append(("paper", paper, paper_zip(result)))
    faults = []
    for what, path, content in files:
        try:
            write_whole(path, content)
        except OSError as error:
            faults.append(f"The {what} cannot be written to '{path}': {error.strerror}.")
    try:
        _print(result, as_json, brief)
    except BrokenPipeError:
        # The reader has seen enough, as `head` does.
        if not faults:
            raise
    except OSError as error:
        faults.append(_unprinted(error))
    if faults and result.analysis.study:
        faults.append("The same command, with any other output, takes up the study from its checkpoint.")
    if faults:
        raise InputError(" ".join(faults))


def _print(result: "Result", as_json: bool, brief: Sequence[str]) -> None:
    if as_json:
        click.echo(json.dumps(result.to_dict(), indent=2, allow_nan=False))
    else:
        from lifeapp.present.output.terminal import as_text

        _say(as_text(result, getattr(sys.stdout, "encoding", None) or "utf-8", brief))


def _unprinted(error: OSError) -> str:
    """Also discards what waits to be printed, on which Python would fail again as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return f"The output cannot be printed: {error.strerror}."


def _say(text: str, err: bool = False) -> None:
    """Prints without control characters from users' text, and without failing on a narrow code page."""
    encoding = getattr(sys.stderr if err else sys.stdout, "encoding", None) or "utf-8"
    plain = "".join(mark if mark.isprintable() or mark == "\n" else " " for mark in text)
    click.echo(within(plain, encoding), err=err)
