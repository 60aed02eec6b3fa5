"""The `stress` key of a model: the stress designs, and the laws that give the rate of ageing at a stress.

In every design the log of the rate is one parameter (on its link scale) times a covariate x:
log(V / V_ref) under the inverse power law, (1/T_ref − 1/T) / k_B under Arrhenius's, and 0 or 1 in a partially
accelerated test. A constant stress is a term with that x, and `Stepped` and `Ramped` make a law of one that changes.

Source: Nelson (1990) for the laws, and DeGroot and Goel (1979) for partially accelerated tests.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from lifeapp import limits
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError
from lifeapp.model.parameters import Parameter
from lifeapp.numerics.arrays import Array, Real, Values
from lifeapp.spec import Number, Positive, Spec

BOLTZMANN = 8.617333262e-5  # eV/K
FAILURE_WEIGHTED = "failure_weighted"
TEMPERATURE_SYMBOLS = {"kelvin": "K", "celsius": "°C", "fahrenheit": "°F"}


TemperatureUnit = Literal["kelvin", "celsius", "fahrenheit"]
# Kelvin = (temperature + shift) × factor.
_TO_KELVIN = {"celsius": (273.15, 1.0), "fahrenheit": (459.67, 5 / 9)}


def _coefficient(name: str, meaning: str, example: float) -> Parameter:
    return Parameter(name, name, meaning, example, "coefficient", "identity", starts=(-2, 0.5, 3))


_ACCELERATION = replace(
    _coefficient("acceleration", "How many times faster a unit ages under the raised stress", 2), link="log"
)
STRESS_COEFFICIENTS = {
    "power": _coefficient("p", "Life falls as stress to the power p", 2),
    "arrhenius": _coefficient("Ea", "The activation energy, in electronvolts", 0.5),
}


def check_unit(law: str | None, unit: str | None) -> None:
    if (law == "arrhenius") != (unit is not None):
        raise ValueError("The Arrhenius law, and no other, needs a 'unit': kelvin, celsius or fahrenheit.")


def _absolute(unit: str | None, level: Real) -> Values:
    shift, factor = _TO_KELVIN.get(unit or "", (0.0, 1.0))
    absolute = (level + shift) * factor
    if (low := np.extract(absolute <= 0, level)).size:
        bound = "absolute zero" if unit else "zero under the power law"
        raise InputError(f"A stress must be above {bound}; {low[0]:g} is not.")
    return absolute


def stress_covariate(law: str, unit: str | None, level: Real, reference: float) -> Values:
    level, at_reference = _absolute(unit, level), _absolute(unit, reference)
    return np.log(level / at_reference) if law == "power" else (1 / at_reference - 1 / level) / BOLTZMANN


Levels = Annotated[tuple[Number, ...], Field(min_length=2, max_length=limits.STRESS_LEVELS)]


class StressDesign(Spec):
    """Holds each unit at the stress that its row names. `_Stepped` designs move all units through the levels."""

    label: ClassVar[str]
    stepped: ClassVar[bool] = False
    # Whether a row names the rate at which its stress rises, and not the stress.
    ramped: ClassVar[bool] = False

    @property
    def parameter(self) -> Parameter:
        raise NotImplementedError

    @property
    def formula(self) -> str:
        raise NotImplementedError

    @property
    def test_levels(self) -> tuple[float, ...]:
        """The stress levels of the test, or none where only the data name them."""
        raise NotImplementedError

    @property
    def changes(self) -> tuple[float, ...]:
        """The times at which the stress changes."""
        return ()

    @property
    def changes_in_time(self) -> bool:
        return self.stepped or self.ramped

    @property
    def reference_level(self) -> float:
        return 0.0

    @property
    def restarts(self) -> bool:
        """Whether each step starts the hazard from age 0."""
        return False

    def covariate(self, level: Real) -> Values:
        raise NotImplementedError

    def check_level(self, level: Real) -> None:
        """Refuses a stress that the design cannot have."""
        self.covariate(level)

    def for_data(self, data: LifeData) -> Self:
        """The design with whatever it takes from the data filled in; refuses data that do not suit it."""
        if not self.stepped:
            if data.stress is None:
                raise InputError("This stress design needs a 'stress' column that gives each unit's stress.")
            self.check_level(data.stress)
        return self

    def level_at(self, time: Array, level: Array | None) -> Array:
        """The level of the test that a unit is at, given the one that its row names."""
        return np.asarray(level)

    def stress_at(self, time: Array, level: Array | None) -> Array:
        """The stress on a unit at a time."""
        return self.level_at(time, level)

    def stresses_in(self, data: LifeData) -> Array:
        """The stresses of which these data can speak."""
        return self.levels_in(data)

    def covariate_at(self, log_time: Real, x: Real) -> Values:
        """The covariate at a time, of a unit whose row has the covariate x."""
        return x

    def levels_in(self, data: LifeData) -> Array:
        """The stress levels of the test that gave these data."""
        return np.array(self.test_levels) if data.stress is None else np.unique(data.stress[data.count > 0])

    def with_changes(self, times: Sequence[float]) -> Self:
        """The same design, with the stress changed at these times."""
        return self


class _Stepped(StressDesign):
    stepped: ClassVar[bool] = True

    def level_at(self, time: Array, level: Array | None) -> Array:
        return np.array(self.test_levels)[np.searchsorted(self.changes, time, side="left")]

    def levels_in(self, data: LifeData) -> Array:
        return np.array(self.test_levels)


class _PartiallyAccelerated(StressDesign):
    min_acceleration: Annotated[Number, Field(ge=0)] | None = None

    @property
    def parameter(self) -> Parameter:
        return replace(_ACCELERATION, boundary=self.min_acceleration or None)

    @property
    def test_levels(self) -> tuple[float, ...]:
        return (0.0, 1.0)

    def covariate(self, level: Real) -> Values:
        if (other := np.extract((level != 0) & (level != 1), level)).size:
            raise InputError(
                f"In a partially accelerated test the stress is 0 (use) or 1 (raised), not {other[0]:g}. "
                "For measured stresses choose a constant-stress test with a law."
            )
        return level


class _UnderLaw(StressDesign):
    law: Literal["power", "arrhenius"]
    unit: TemperatureUnit | None = None
    reference: Number | Literal["failure_weighted"]

    @model_validator(mode="after")
    def _check_levels(self) -> Self:
        check_unit(self.law, self.unit)
        self.check_level(np.array([*self.test_levels, *([] if isinstance(self.reference, str) else [self.reference])]))
        return self

    @property
    def parameter(self) -> Parameter:
        return STRESS_COEFFICIENTS[self.law]

    @property
    def reference_level(self) -> float:
        if isinstance(self.reference, str):
            raise InputError("A failure-weighted reference stress needs data. Give the reference stress as a number.")
        return self.reference

    @property
    def _rate_formula(self) -> str:
        if self.law == "power":
            return r"r(V)=(V/V_\text{ref})^{p}"
        return r"r(V)=\exp\!\left(\frac{E_a}{k_B}\left(\frac{1}{V_\text{ref}}-\frac{1}{V}\right)\right)"

    def check_level(self, level: Real) -> None:
        _absolute(self.unit, level)

    def covariate(self, level: Real) -> Values:
        return stress_covariate(self.law, self.unit, level, self.reference_level)

    def for_data(self, data: LifeData) -> Self:
        if self.reference != FAILURE_WEIGHTED or (data.stress is None and not self.stepped):
            return super().for_data(data)
        if not data.failures:
            raise InputError("A failure-weighted reference stress needs at least one failure.")
        levels = _absolute(self.unit, self.level_at(data.upper, data.stress))
        mean = np.exp(np.average(np.log(levels), weights=data.count * ~data.is_survivor))
        shift, factor = _TO_KELVIN.get(self.unit or "", (0.0, 1.0))
        return self.replace(reference=float(mean / factor - shift))


class StepPalt(_Stepped, _PartiallyAccelerated):
    """Every unit starts at use stress; those still working at the change time go to a raised one."""

    label: ClassVar[str] = "Step-stress, partially accelerated"
    kind: Literal["step_palt"] = "step_palt"
    change_time: Positive

    @property
    def changes(self) -> tuple[float, ...]:
        return (self.change_time,)

    def with_changes(self, times: Sequence[float]) -> Self:
        return self.replace(change_time=times[0])

    @property
    def formula(self) -> str:
        return r"\text{age}(t)=\min(t,\tau)+\text{acceleration}\cdot\max(t-\tau,\,0)"


class ConstantPalt(_PartiallyAccelerated):
    """Some units run at use stress (stress 0), the others at a raised one (stress 1)."""

    label: ClassVar[str] = "Constant stress, partially accelerated"
    kind: Literal["constant_palt"] = "constant_palt"

    @property
    def formula(self) -> str:
        return r"\text{age}(t)=\text{acceleration}^{\,\text{stress}}\cdot t"


class ConstantStress(_UnderLaw):
    """Each unit runs at one stress, and a law carries life from the test levels to the reference stress."""

    label: ClassVar[str] = "Constant stress with a law"
    kind: Literal["constant"] = "constant"
    levels: Levels | None = None

    @property
    def test_levels(self) -> tuple[float, ...]:
        return self.levels or ()

    @property
    def formula(self) -> str:
        return rf"\text{{age}}(t)=r(V)\,t,\quad {self._rate_formula}"


class StepStress(_Stepped, _UnderLaw):
    """All units go through the same stress levels, and a law carries life to the reference stress."""

    label: ClassVar[str] = "Step-stress with a law"
    kind: Literal["step"] = "step"
    levels: Levels
    change_times: tuple[Positive, ...]
    exposure: Literal["cumulative", "restart"] = "cumulative"

    @model_validator(mode="after")
    def _check_steps(self) -> Self:
        if len(self.change_times) != len(self.levels) - 1:
            raise ValueError(
                f"{len(self.levels)} stress levels need {len(self.levels) - 1} change times, "
                f"not {len(self.change_times)}."
            )
        if (np.diff(self.change_times) <= 0).any():
            raise ValueError("Each change time must be later than the one before it.")
        return self

    @property
    def test_levels(self) -> tuple[float, ...]:
        return self.levels

    @property
    def changes(self) -> tuple[float, ...]:
        return self.change_times

    def with_changes(self, times: Sequence[float]) -> Self:
        return self.replace(change_times=tuple(times))

    @property
    def restarts(self) -> bool:
        return self.exposure == "restart"

    @property
    def formula(self) -> str:
        total = (
            r"H(t)=\sum_j H_0\!\left(r(V_j)\,\Delta t_j\right)"
            if self.restarts
            else r"\text{age}(t)=\sum_j r(V_j)\,\Delta t_j"
        )
        return rf"{total},\quad {self._rate_formula}"


@dataclass(frozen=True)
class _RampExponent(Parameter):
    def check(self, values: Real) -> None:
        if (low := np.extract(np.less_equal(values, -1), values)).size:
            raise InputError(f"Under a ramp the parameter '{self.name}' must be above −1, not {low[0]:g}.")


class RampStress(_UnderLaw):
    """Each unit's stress rises steadily from 0, at the rate in the stress column. A law gives life in use."""

    label: ClassVar[str] = "Ramp stress with a law"
    ramped: ClassVar[bool] = True
    kind: Literal["ramp"] = "ramp"
    reference: Positive
    levels: Annotated[tuple[Positive, ...], Field(min_length=1, max_length=limits.STRESS_LEVELS)] | None = None

    @property
    def test_levels(self) -> tuple[float, ...]:
        return self.levels or ()

    @property
    def parameter(self) -> Parameter:
        plain = replace(super().parameter, starts=(0.0, 1.0, 4.0))
        return _RampExponent(**asdict(plain)) if self.law == "power" else plain

    @property
    def formula(self) -> str:
        return rf"\text{{age}}(t)=\int_0^t r(k\,s)\,ds,\quad {self._rate_formula}"

    def for_data(self, data: LifeData) -> Self:
        if data.stress is None:
            raise InputError("A ramp needs a 'stress' column that gives the rate at which each unit's stress rose.")
        if (low := np.flatnonzero(data.stress <= 0)).size:
            raise InputError(f"A ramp's rate must be above zero, but row {low[0] + 1} has {data.stress[low[0]]:g}.")
        return self

    def stress_at(self, time: Array, level: Array | None) -> Array:
        return np.asarray(level) * time

    def stresses_in(self, data: LifeData) -> Array:
        """Units age mostly just before they leave, so the low stresses on the way are hardly tested."""
        return self.stress_at(data.last_seen, data.stress)[data.count > 0]

    def covariate_at(self, log_time: Real, x: Real) -> Values:
        if self.law == "power":
            return x + log_time
        shift, factor = _TO_KELVIN.get(self.unit or "", (0.0, 1.0))
        start, inverse_reference = shift * factor, 1 / _absolute(self.unit, self.reference)
        kelvin = start + (1 / (inverse_reference - BOLTZMANN * x) - start) * np.exp(log_time)
        return (inverse_reference - 1 / kelvin) / BOLTZMANN


Stress = Annotated[StepPalt | ConstantPalt | ConstantStress | StepStress | RampStress, Field(discriminator="kind")]
STRESS_DESIGNS: Mapping[str, type[StressDesign]] = {
    "step_palt": StepPalt,
    "constant_palt": ConstantPalt,
    "constant": ConstantStress,
    "step": StepStress,
    "ramp": RampStress,
}
