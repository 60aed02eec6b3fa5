"""A simulation study's sentences."""

from lifeapp.errors import counted, joined
from lifeapp.model.quantities import parse_quantity
from lifeapp.planning.study.execution import StudyProgress
from lifeapp.planning.study.study import Study, StudyResult
from lifeapp.present.primitives.numbers import level_text, percent
from lifeapp.present.topics.planning.study_labels import estimator_labels

_LONG_WAIT_SECONDS = 600


def progress_text(progress: StudyProgress) -> str:
    said = f"{progress.share:.0%} done, {len(progress.result.cells)} of {counted(progress.result.total_cells, 'cell')}"
    if left := progress.seconds_left:
        said += f", about {counted(max(left, 1), 'second') if left < 120 else counted(left / 60, 'minute')} left"
    return said


def advice_text(progress: StudyProgress) -> str:
    if (progress.seconds_left or 0) < _LONG_WAIT_SECONDS:
        return ""
    study = progress.result.study
    is_costly = study.bayes and any(each.time_power and not each.is_parameter for each in study.targets.values())
    costly = " Under Bayes, the mean life and B-lives take longest." * bool(is_costly)
    return f"It goes on while you use other pages. To shorten it, ask for fewer replicates or quantities.{costly}"


def left_out_text(study: Study) -> str:
    if not (names := study.settings.left_out):
        return ""
    labels = joined(parse_quantity(name, study.model).label for name in names)
    return f"Not estimated, being infinite or undefined at the true values: {labels}."


def size_text(study: Study) -> str:
    cells, each = counted(study.total_cells, "cell"), counted(study.settings.replicates, "replicate")
    arms = f". Each of {len(study.arms)} combinations of covariates runs the whole plan" * bool(study.arms)
    return f"{study.model.family.label}: {cells} of {each}, {counted(len(study.estimators), 'estimator')}{arms}"


def headline(result: StudyResult, name: str) -> str:
    study, label = result.study, result.study.targets[name].label
    said = f"{counted(sum(cell.replicates for cell in result.cells), 'simulated test')}."
    labels = estimator_labels(study)
    winners = [winner for cell in result.cells if (winner := cell.least_error(name))]
    if winners and len(labels) > 1:
        best = max(dict.fromkeys(winners), key=winners.count)
        share = f"{winners.count(best)} of {counted(len(winners), 'cell')}"
        if 2 * winners.count(best) > len(winners):
            said += f" The least median error for {label}, in {share}, is that of “{labels[best]}”."
        else:
            said += f" No estimator has the least median error for {label} in most cells."
    figures = [cell.intervals[name][method] for cell in result.cells for method in study.methods]
    covered = [each.coverage for each in figures if each.coverage is not None]
    if covered:
        ends = " to ".join(dict.fromkeys(percent(each) for each in (min(covered), max(covered))))
        said += f" The two-sided {level_text(study.level)} intervals for {label} cover {ends} of the time."
    return said
