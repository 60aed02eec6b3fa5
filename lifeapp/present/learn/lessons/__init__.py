"""Lessons: one idea, one picture, a few controls, and a question with its answer."""

from lifeapp.present.learn.lessons import bayesian, censoring, coverage, likelihood, shapes
from lifeapp.present.learn.lessons.lesson import Lesson

LESSONS: dict[str, Lesson] = {
    "plans": censoring.PLANS,
    "survivors": censoring.SURVIVORS,
    "likelihood": likelihood.LIKELIHOOD,
    "updating": bayesian.UPDATING,
    "losses": bayesian.LOSS_FUNCTIONS,
    "coverage": coverage.COVERAGE,
    "step_stress": shapes.STEP_STRESS,
    "distributions": shapes.FAMILIES,
}
