"""What is to come, and tests still to be run."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from lifeapp.analysis.declared import declared
from lifeapp.analysis.inputs import Inputs
from lifeapp.data.lifedata import LifeData
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import CensoringPlan, Complete
from lifeapp.model.plans.experiment import tested_levels
from lifeapp.planning.arms import arm_columns

if TYPE_CHECKING:
    from lifeapp.bayes.prediction.ranks import Prediction
    from lifeapp.planning.demonstration import Demonstration
    from lifeapp.planning.design.design import Design
    from lifeapp.planning.forecast.returns import Returns


class DecisionResults(Inputs):
    @declared("prediction", "Prediction", reads=("level", "bayes"))
    def prediction(self) -> "Prediction":
        from lifeapp.bayes.prediction.ranks import predict

        assert self.analysis.prediction is not None
        posterior = self.whole_posterior
        if self._is_of_one_mode:
            posterior = replace(posterior, data=self.in_service)
        return predict(posterior, self.analysis.prediction, self.analysis.level)

    @property
    def _is_of_one_mode(self) -> bool:
        source = self.analysis.data
        return bool(source and (source.mode or (source.group and self.all_groups.group is None)))

    @cached_property
    def in_service(self) -> LifeData:
        """Rows whose survivors still work. In the fit of one mode, units that failed of another are survivors too."""
        if not (self._is_of_one_mode and (source := self.analysis.data)):
            return self.data
        every_mode = source.unchecked(mode=None, group=None if self.all_groups.group is None else source.group)
        return self.beside(self.analysis.unchecked(data=every_mode)).data

    @declared("forecast", "Fleet and warranty", reads=("level", "intervals", "bayes"))
    def forecast(self) -> "Returns":
        return self._returns(with_bounds=True)

    @property
    def forecast_at_mle(self) -> "Returns":
        """Without the bounds, which take most of the time."""
        return self._returns(with_bounds=False)

    def _returns(self, with_bounds: bool) -> "Returns":
        from lifeapp.planning.forecast.returns import ONE_MODE, returns

        analysis, asked = self.analysis, self.analysis.forecast
        assert asked is not None
        rows = self.in_service if self.has_rows else None
        forecast = self.kept(
            "returns",
            lambda: returns(self.fit, self.whole_posterior if with_bounds else None, rows, asked),
            # The level, the sides and the cost are only read off the counts.
            asked.unchecked(cost=None),
            self.settings.posterior_key if with_bounds else None,
        )
        notes = (*(self.cover_notes if self.has_rows else ()), *forecast.notes, *[ONE_MODE] * self._is_of_one_mode)
        return replace(forecast, settings=asked, level=analysis.level, sides=analysis.intervals.sides, notes=notes)

    @declared("demonstration", "Demonstration", reads=("model", "level"), on_rows=False)
    def demonstration(self) -> "Demonstration":
        from lifeapp.planning.demonstration import demonstrate

        asked = self.analysis.demonstration
        assert asked is not None
        return demonstrate(self.analysis.model, asked, asked.confidence or self.analysis.level)

    @cached_property
    def design_model(self) -> Model:
        asked, model = self.analysis.design, self.analysis.model
        if self.has_rows and (model.awaits_data or arm_columns(model)):
            model = model.for_new_test(self.model)
        return asked.settled(model) if asked else model

    @cached_property
    def design_plan(self) -> CensoringPlan | None:
        """The plan to design for. Where it does not say how many units there are, the data do."""
        plan = (self.analysis.design and self.analysis.design.plan) or self.analysis.test_plan
        if plan is None and self.analysis.design and self.analysis.design.best_scheme:
            return None
        if self.analysis.data and (plan is None or not plan.is_sized):
            arms = self.analysis.design.arms(self.design_model) if self.analysis.design else ()
            levels = len(tested_levels(self.design_model)) * max(len(arms), 1)
            return (plan or Complete()).replace(n=-(-self.analysis.data.rows.units // max(levels, 1)))
        return plan

    @declared("design", "Test design", reads=("model", "data", "level"), on_rows=False)
    def design(self) -> "Design":
        from lifeapp.planning.design.design import design

        assert self.analysis.design is not None
        return design(self.design_model, self.design_plan, self.analysis.design, self.analysis.level)
