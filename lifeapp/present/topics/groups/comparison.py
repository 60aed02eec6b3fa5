"""Is one group better than another? The answer, the ratios of lives and of hazards, and the tests."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifeapp.analysis.result import Result
from lifeapp.classical.checks.cautions import fit_cautions
from lifeapp.classical.checks.groups import GroupFits
from lifeapp.classical.fit import Fit
from lifeapp.classical.intervals.methods import available
from lifeapp.classical.settings import Method
from lifeapp.errors import InputError, Note, counted, joined, shortened
from lifeapp.model.quantities import parse_quantity
from lifeapp.model.variables import variables
from lifeapp.nonparametric.chi_squared import Test
from lifeapp.nonparametric.cox import Cox
from lifeapp.nonparametric.curves.curve import Pair
from lifeapp.nonparametric.grouping import strata_text
from lifeapp.nonparametric.survival import Survival
from lifeapp.numerics.arrays import finite, ignoring_overflow
from lifeapp.present.primitives.numbers import number
from lifeapp.present.primitives.table import LIMITS, Cell, Column, Table
from lifeapp.present.topics.bounds import limits_cell, on_side
from lifeapp.present.topics.groups import cox, shares
from lifeapp.present.topics.groups.significance import (
    TEST_COLUMNS,
    p_text,
    ratio_cell,
    ratio_text,
    rejects,
    statistic_cells,
)
from lifeapp.present.topics.groups.survival import MOST_LISTED, kind_of_tests, medians_text
from lifeapp.present.topics.viewpoint import Viewpoint

_LIKELIHOOD_TESTS = {
    "same_share": ("Same share", "One distribution, against a share for each group"),
    "same_share_given_life": (
        "Same share, whatever the «life»",
        "A «ratio of lives» for each group, against a share too",
    ),
    "same_life_given_share": (
        "Same «life», whatever the share",
        "A share for each group, against a «ratio of lives» too",
    ),
    "same_shape_given_share": ("Same shape", "A share and a «ratio of lives», against every parameter for each group"),
    "same_life": ("Same «life»", "One distribution, against a «ratio of lives» for each group"),
    "same_shape": ("Same shape", "A «ratio of lives», against every parameter for each group"),
    "same_distribution": ("Same distribution", "One distribution, against every parameter for each group"),
}
# On fewer failures than this, a ratio that is given without its interval could be off by a factor of two.
_TOO_FEW = 5
_LIFE_RATIO_HELP = "How many times as long the group «lasts», at every «share failed», if the groups have one shape."


class LifeRatio(NamedTuple):
    """`ends` are two-sided whatever side is shown, since either of them may settle which group lasts longer."""

    value: float | None
    ends: Pair | None

    @property
    def is_decided(self) -> bool:
        lower, upper = self.ends or (None, None)
        return (lower or 0) > 1 or (upper or 1) < 1


def suited(view: Viewpoint, fits: Iterable[Fit]) -> Viewpoint:
    """The view's method was chosen for the pooled fit. Where it does not hold for all of these, the next best."""
    offered = [available(fit) for fit in fits if fit.status == "ok"]
    preferred: tuple[Method, ...] = (view.method, "adjusted", "profile", "transformed")
    return view.by(next(method for method in preferred if all(method in each for each in offered)))


def life_ratios(result: Result, view: Viewpoint) -> dict[str, LifeRatio]:
    """By coefficient, for those that have an estimate."""
    fits = result.groups.given_shares
    fit, view, settings = fits.ratios, suited(view, [fits.ratios]), view.settings.replace(sides="two")
    names = [name for label in fits.others for name in fits.coefficients(label) if fits.ratio(name)]

    def compute() -> dict[str, LifeRatio]:
        both = replace(view, sides="two", level=view.two_sided_level, settings=settings)
        intervals = both.confidence(
            fit, [parse_quantity(name, fit.model) for name in names], result.watch("Ratios of lives")
        )
        with ignoring_overflow():
            ends = [each and np.exp(np.array(each[:2], float)) for each in intervals]
        pairs = (None if pair is None else (finite(pair[0]), finite(pair[1])) for pair in ends)
        return {name: LifeRatio(fits.ratio(name), pair) for name, pair in zip(names, pairs, strict=True)}

    return result.kept("life ratios", compute, result.analysis.groups, view.two_sided_level, view.method, settings)


def headline(result: Result, view: Viewpoint) -> str:
    fits = result.groups
    said = shares.headline(fits, view, _lives_text(result, view)) if fits.by_share else _lives_text(result, view)
    if (shapes := fits.adjusted["same_shape_given_share" if fits.by_share else "same_shape"]) and rejects(
        shapes, view.level
    ):
        model = fits.pooled.model
        has_more = set(model.free) - {*model.family.names, *model.shares}
        what = view.say("They differ in more than «life»") if has_more else "Their shapes differ"
        said += f" {what} ({p_text(shapes.p)}), so no one ratio holds at every age."
    return said


def _lives_text(result: Result, view: Viewpoint) -> str:
    fits = result.groups.given_shares
    test = result.groups.adjusted["same_life_given_share" if fits.by_share else "same_life"]
    if len(fits.others) > 1:
        return _of_several(fits, test, view)
    names = fits.coefficients(fits.others[0])
    if len(names) == 1 and fits.ratio(names[0]):
        return _of_two(fits, life_ratios(result, view)[names[0]], test, view)
    return _without_ratio(fits, test, view)


def _of_two(fits: GroupFits, ratio: LifeRatio, test: Test | None, view: Viewpoint) -> str:
    one, other = (fits.groups.name(label) for label in (fits.others[0], fits.reference))
    times = f"{ratio_text(ratio.value)} times as long"
    clause = view.clause(on_side(ratio.ends, view.sides), written=ratio_text)
    if ratio.is_decided or (ratio.ends is None and rejects(test, view.level)):
        return f"{one} {view.vocabulary.lasts} {times} as {other}{clause}"
    said = f"The data cannot tell whether {one} or {other} {view.vocabulary.lasts} longer."
    return f"{said} The estimate for {one} is {times}{clause}"


def _of_several(fits: GroupFits, test: Test | None, view: Viewpoint) -> str:
    ratios = {label: [fits.ratio(name) for name in fits.coefficients(label)] for label in fits.others}
    lives = {fits.reference: 1.0} | {label: own[0] for label, own in ratios.items() if len(own) == 1 and own[0]}
    if not rejects(test, view.level) or len(lives) < len(fits.groups.labels):
        return _without_ratio(fits, test, view)
    shortest, *_, longest = sorted(lives, key=lives.__getitem__)
    fewest = min(fits.separate[label].data.failures for label in (shortest, longest))
    doubt = f", though one of them has only {counted(fewest, view.vocabulary.failure)}" * (fewest < _TOO_FEW)
    return (
        f"{_verdict(len(lives), test, view)} The longest lived, {fits.groups.name(longest)}, "
        f"{view.vocabulary.lasts} {number(lives[longest] / lives[shortest], 3)} times as long as the shortest, "
        f"{fits.groups.name(shortest)}{doubt}."
    )


def _verdict(groups: int, test: Test | None, view: Viewpoint, by: str = "") -> str:
    if test is None:
        return f"These data give no test between the {groups} groups."
    if rejects(test, view.level):
        return f"The {groups} groups differ in {view.vocabulary.lifetime} ({by}{p_text(test.p)})."
    return (
        f"The data cannot tell whether the {groups} groups differ in {view.vocabulary.lifetime} ({by}{p_text(test.p)})."
    )


def _without_ratio(fits: GroupFits, test: Test | None, view: Viewpoint) -> str:
    size = len(fits.groups.labels)
    if test is None:
        return f"The {fits.pooled.model.family.label} model gives no {view.say('«ratio of lives»')} for these groups."
    if size == 2 and len(fits.separate) == 1 and rejects(test, view.level):
        (one, other), words = (fits.groups.name(label) for label in (fits.others[0], fits.reference)), view.vocabulary
        said = f"{one} {words.lasts} longer than {other} ({p_text(test.p)})"
        return f"{said}; with no {words.failure} in it, the data cannot say by how much."
    return _verdict(size, test, view)


def rank_headline(survival: Survival, view: Viewpoint) -> str:
    """For groups that the model cannot compare."""
    return _verdict(len(survival.curves), survival.tests.logrank if survival.tests else None, view, "log-rank test, ")


def _groups_cox(result: Result) -> Cox | str:
    """Or the reason why there is none."""
    try:
        cox = result.groups_cox
    except InputError as error:
        return str(error)
    return cox if cox.effects else cox.notes[0].message


def _adjusted_for(fits: GroupFits) -> str:
    model = fits.pooled.model
    named = [each.words.strip("'") for each in variables(model)]
    return f", adjusted for {joined(named)}" * bool(named)


def hazard_text(result: Result, view: Viewpoint) -> str:
    """For a few groups; else empty."""
    fits, by_cox = result.groups, _groups_cox(result)
    if len(fits.others) >= MOST_LISTED or isinstance(by_cox, str):
        return ""
    ratios = {each.name: each for each in cox.hazard_ratios(by_cox, view)}
    kind = "Cox" + ", adjusted" * (len(by_cox.terms) > 1) + ", stratified" * bool(by_cox.strata)
    kind += ", robust" * by_cox.is_robust
    said = []
    for label in fits.others:
        ratio = ratios[f"{fits.groups.by}={label}"]
        value = ratio_text(ratio.effect.hazard_ratio) + view.clause(ratio.limits, written=ratio_text)
        said.append(f"Hazard ratio of {fits.groups.name(label)} ({kind}): {value}")
    if len(said) > 1:
        said.append(f"Each is against {fits.groups.name(fits.reference)}.")
    drifts = rejects(by_cox.proportional[str(fits.groups.by)], view.level)
    return " ".join(said) + " The effect changes with time, so a ratio is only an average." * drifts


def model_free_text(result: Result, view: Viewpoint) -> str:
    """The medians, the log-rank test and the hazard ratio."""
    return " ".join(filter(None, (medians_text(result.survival), hazard_text(result, view))))


def poor_fit(result: Result) -> list[Note]:
    """The ratio of lives rests on the distribution, so a doubt of that is a doubt of the ratio."""
    fit = result.groups.given_shares.ratios
    cautions = result.kept("groups' cautions", lambda: fit_cautions(fit), result.analysis.groups)
    return [note for note in cautions if note.code == "poor_fit"]


def basis_text(result: Result, view: Viewpoint) -> str:
    fits, asked = result.groups, result.analysis.survival
    model = fits.pooled.model
    fixed = f" with {shortened(joined(model.fixed))} fixed" * bool(model.fixed)
    what = view.say("Shares, and the «lives» within them," if fits.by_share else "«Lives»")
    strata = ", without the strata" if asked and asked.strata else ""
    return f"{what} are compared under the {model.family.label} model{fixed}{_adjusted_for(fits)}{strata}."


def ratios_table(result: Result, view: Viewpoint) -> Table:
    fits, lives, by_cox = result.groups.given_shares, life_ratios(result, view), _groups_cox(result)
    hazards = {} if isinstance(by_cox, str) else {each.name: each for each in cox.hazard_ratios(by_cox, view)}
    rows = []
    for label in fits.others:
        names, hazard = fits.coefficients(label), hazards.get(f"{fits.groups.by}={label}")
        for name in names:
            mode, life = fits.with_ratios.parameters[name].component, lives.get(name, LifeRatio(None, None))
            row = [Cell(fits.groups.name(label), detail=mode), ratio_cell(life.value)]
            row.append(limits_cell(on_side(life.ends, view.sides), written=ratio_text))
            if hazard:
                row += [ratio_cell(hazard.effect.hazard_ratio), limits_cell(hazard.limits, written=ratio_text)]
            rows.append(row)
    columns = [
        Column("Group"),
        Column(view.say("«Ratio of lives»"), view.say(_LIFE_RATIO_HELP)),
        view.column(suited(view, [fits.ratios]).method),
    ]
    if hazards:
        columns.append(Column("Hazard ratio", view.say(cox.HAZARD_RATIO_HELP)))
        columns.append(Column(f"{view.words(view.side_of_failures)}, Wald", parts=LIMITS))
    if isinstance(by_cox, str):
        said = by_cox
    else:
        within = f", within {strata_text(by_cox.strata)}" if by_cox.strata else ""
        said = f"Hazards are by Cox's model{within}. {cox.proportionality_text(by_cox, view)}"
    title = f"Ratios against {fits.groups.name(fits.reference)}"
    return Table(title, columns, rows, view.captioned(basis_text(result, view), said.strip()))


def tables(result: Result, view: Viewpoint) -> list[Table | None]:
    by_share = result.groups.by_share
    if by_share is None:
        return [ratios_table(result, view)]
    return [shares.shares_table(result, suited(view, by_share[:2])), ratios_table(result, view)]


def rank_rows(survival: Survival, view: Viewpoint) -> list[list[Cell]]:
    if survival.tests is None:
        return []
    tests = (
        ("Log-rank", "all «failures» weigh alike", survival.tests.logrank),
        ("Peto", "early «failures» weigh more", survival.tests.peto),
    )
    return [
        [Cell(name + kind_of_tests(survival), detail=view.say(f"No distribution; {weights}")), *statistic_cells(test)]
        for name, weights, test in tests
    ]


def likelihood_rows(fits: GroupFits, view: Viewpoint) -> list[list[Cell]]:
    family = fits.pooled.model.family.label
    # With one share for all, a test of shape would take any difference in the shares for one.
    hidden = {"same_shape"} if fits.by_share else set()
    if fits.pooled.is_robust:
        family += ", robust Wald test"
        hidden |= {name for name, test in fits.tests.items() if test is None}
    return [
        [
            Cell(view.say(f"{label}, {family}"), detail=view.say(models)),
            *statistic_cells(fits.adjusted[name], view.say(fits.why_no_test(name) or "") or None),
        ]
        for name, (label, models) in _LIKELIHOOD_TESTS.items()
        if name in fits.tests.keys() - hidden
    ]


def tests_table(survival: Survival | None, fits: GroupFits | None, view: Viewpoint) -> Table | None:
    """The rank tests, the model's, or both."""
    rows = (rank_rows(survival, view) if survival else []) + (likelihood_rows(fits, view) if fits else [])
    title, said = "Rank tests", ""
    if fits:
        is_robust = fits.pooled.is_robust
        title = "Do the groups differ?" if survival else "Wald tests" if is_robust else "Likelihood-ratio tests"
        how = "by an F distribution" if is_robust else "by Bartlett's correction"
        said = f"The model's p-values allow for small samples, {how}."
    return Table(title, [Column("Test"), *TEST_COLUMNS], rows, said) if rows else None
