"""Groups under a limited population or a mixture: do their shares differ, or the lives within them?"""

from lifeapp.analysis.result import Result
from lifeapp.analysis.results.outlasting import Outlasting
from lifeapp.classical.checks.groups import GroupFits, share_estimate
from lifeapp.classical.fit import Fit
from lifeapp.present.primitives.numbers import percent, sentence
from lifeapp.present.primitives.table import Cell, Column, Table
from lifeapp.present.topics.bounds import Limits, limits_cell
from lifeapp.present.topics.covariates.ratios import share_row, share_words, shares_listed, shares_title
from lifeapp.present.topics.groups.significance import p_text, probability_text, rejects
from lifeapp.present.topics.viewpoint import Viewpoint


def _listed(fits: GroupFits, fit: Fit, name: str) -> str:
    """A group without failures has no estimate, but the limit in which the tests take it."""
    own = {
        each.level: share_estimate(fit, each) for each in fits.shares_in(fit.model) if each.quantity.parameter == name
    }
    if not own or None in own.values():
        return ""
    return shares_listed({fits.groups.name(label): own.get(label, 0.0) for label in fits.groups.labels})


def headline(fits: GroupFits, view: Viewpoint, of_lives: str) -> str:
    """`of_lives` compares the lives, with a share for each group.

    Until the failures die away, a smaller share looks much like a longer life. So each is said to differ only if it
    does when the other may differ too.
    """
    assert fits.by_share is not None
    tests, words = fits.adjusted, view.vocabulary
    differs = {name: rejects(test, view.level) for name, test in tests.items()}
    lives_differ = differs["same_life_given_share"]
    test = tests["same_share_given_life" if lives_differ else "same_share"]
    names = list(dict.fromkeys(each.quantity.parameter for each in fits.shares_in(fits.by_share.with_both)))
    share = f"the share of {words.unit}s that {share_words(names[0] if len(names) == 1 else 'susceptible', view)}"
    values = _listed(fits, fits.by_share.both if lives_differ else fits.by_share.shares, names[0]) * (len(names) == 1)
    ending = f": {values}." if values else "."
    if test is None:
        return sentence(f"{share} is {values}. " * bool(values)) + of_lives
    if lives_differ:
        verdict = "The groups also differ in" if rejects(test, view.level) else "The data show no clear difference in"
        return f"{of_lives} {verdict} {share} ({p_text(test.p)}){ending}"
    if differs["same_share"] and differs["same_share_given_life"]:
        lives = f" Given that, they show no clear difference in {words.lifetime}."
        return f"The groups differ in {share} ({p_text(test.p)}){ending}{lives}"
    if differs["same_share"]:
        doubt = f" A difference in {words.lifetime} would explain the data about as well."
        return f"The groups differ ({p_text(test.p)}), as if in {share}{ending}{doubt}"
    if differs["same_life"] and (of_life := tests["same_life"]):
        doubt = f"the data cannot tell whether in {words.lifetime} or in {share}"
        return f"The groups differ ({p_text(of_life.p)}), but {doubt}."
    return f"The data cannot tell whether the groups differ in {share} ({p_text(test.p)}){ending}"


def _share_cells(value: float | None, limits: Limits | None) -> list[Cell]:
    return [Cell(percent(value), (value,)), limits_cell(limits, written=percent)]


def shares_table(result: Result, view: Viewpoint) -> Table | None:
    fits = result.groups
    if fits.by_share is None or not (shares := fits.shares_in(fits.by_share.shares.model)):
        return None
    both = fits.by_share[:2]

    def compute() -> list[list[Limits | None]]:
        asked = ([each.quantity for each in fits.shares_in(fit.model)] for fit in both)
        return [view.confidence(fit, own, result.watch("Shares")) for fit, own in zip(both, asked, strict=True)]

    limits = result.kept("groups' shares", compute, result.analysis.groups, view.level, view.method, view.settings)
    rows = [[share_row(fits.groups.name(share.level), share, shares)] for share in shares]
    for fit, own in zip(both, limits, strict=True):
        for row, share, ends in zip(rows, fits.shares_in(fit.model), own, strict=True):
            row += _share_cells(share_estimate(fit, share), ends)
    interval = view.column(view.method)
    columns = [
        Column("Group"),
        Column("Share", view.say("With one distribution of «lives» for all groups.")),
        interval,
        Column(view.say("Share, if «lives» differ too"), view.say("With a «ratio of lives» for each group as well.")),
        interval._replace(label=f"Its {view.words(view.side_of_failures)}"),
    ]
    return Table(shares_title(shares, view), columns, rows, view.captioned())


def posterior_table(lives: Outlasting, view: Viewpoint) -> Table | None:
    fits, posterior, rows = lives.fits, lives.posterior, []
    if not posterior.has_points or not (shares := fits.shares_in(posterior.model)):
        return None
    for share in shares:
        name, chance = share_row(fits.groups.name(share.level), share, shares), lives.larger_share(share)
        cells = _share_cells(posterior.estimate(share.quantity, "absolute"), view.credible(posterior, share.quantity))
        rows.append([name, *cells, Cell(probability_text(chance), (chance,))])
    columns = [
        Column("Group"),
        Column("Share", "The posterior median."),
        view.column("equal_tailed", "credible"),
        Column("Is the larger", f"The probability that it exceeds the share of {fits.groups.name(fits.reference)}."),
    ]
    said = view.say("Each group has its own share and its own «ratio of lives».")
    return Table(f"{shares_title(shares, view)}: posterior", columns, rows, said)


def posterior_text(lives: Outlasting, view: Viewpoint) -> str:
    """For two groups with one share; else empty."""
    fits = lives.fits
    shares = [each for each in fits.shares_in(lives.posterior.model) if each.level != fits.reference]
    if len(shares) != 1:
        return ""
    one, other = (fits.groups.name(label) for label in (shares[0].level, fits.reference))
    do, chance = share_words(shares[0].quantity.parameter, view), probability_text(lives.larger_share(shares[0]))
    return f"The probability that a larger share of {one} than of {other} {do} is {chance}. "
