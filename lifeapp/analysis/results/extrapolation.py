"""Models of each arm, carried to a horizon."""

from typing import TYPE_CHECKING

from lifeapp.analysis.declared import declared
from lifeapp.analysis.inputs import Inputs
from lifeapp.classical.checks.settings import ExtrapolationSettings
from lifeapp.classical.fit import two_sided_level
from lifeapp.errors import Note, joined
from lifeapp.model.variables import variables

if TYPE_CHECKING:
    from lifeapp.classical.checks.extrapolation import Extrapolation


class ExtrapolationResults(Inputs):
    def extrapolation_notes(self) -> tuple[Note, ...]:
        extrapolation = self.extrapolation
        ignored = [each.words for each in variables(self.analysis.model) if each.name != extrapolation.settings.by]
        said = f"These curves are not adjusted for {joined(ignored, 'or')}, as the model of the other pages is."
        return (*[Note("unadjusted", said)] * bool(ignored), *extrapolation.notes)

    @declared("extrapolation", "Extrapolation", reads=("level", "intervals"), notes=extrapolation_notes)
    def extrapolation(self) -> "Extrapolation":
        from lifeapp.classical.checks.extrapolation import Extrapolation, fit_arms

        asked, data = self.analysis.extrapolation or ExtrapolationSettings(), self.data
        by, models, sides = asked.by, asked.models, self.analysis.intervals.sides
        fits = self.remembered("arm fits", lambda: fit_arms(data, by, models), data.digest, by, *(models or ()))
        return Extrapolation(fits, asked, two_sided_level(self.analysis.level, sides), sides)
