"""The best change times of one of a study's step-stress plans, as the design of a test finds them."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from lifeapp.errors import InputError
from lifeapp.model.batch import Covariates
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import CensoringPlan

if TYPE_CHECKING:
    from lifeapp.planning.design.criterion import Criterion

_SCANNED_TIMES = 13
# The criterion is flat at its least. So few digits can be printed, and are the same on every worker.
_DIGITS = 3


def criterion_of(model: Model, truth: Mapping[str, float], minimise: Sequence[str] | None) -> "Criterion":
    from lifeapp.planning.design.criterion import Criterion
    from lifeapp.planning.design.settings import DETERMINANT, DesignSettings, check_model

    try:
        check_model(model)
        return Criterion(model, DesignSettings.parse({"truth": truth, "minimise": minimise or DETERMINANT}))
    except InputError as error:
        raise InputError(f"No best change time can be found. {str(error).removeprefix('design.minimise: ')}") from None


def best_change_times(
    model: Model,
    truth: Mapping[str, float],
    plan: CensoringPlan,
    minimise: Sequence[str] | None,
    arms: Sequence[Covariates],
) -> tuple[float, ...] | None:
    from lifeapp.planning.design.attrition import attrition
    from lifeapp.planning.design.change_times import StepTest

    best = StepTest(model, attrition(plan), criterion_of(model, truth, minimise), arms).search(_SCANNED_TIMES).best
    if best is None:
        return None
    rounded = tuple(float(f"{time:.{_DIGITS}g}") for time in best)
    # Rounding must not close a short step.
    return rounded if len(set(rounded)) == len(rounded) else best
