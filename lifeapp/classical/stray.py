"""Failure modes with too few failures for a curve of their own, which would leave the whole model without a maximum."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress

from lifeapp.classical.maximum.maximise import maximise
from lifeapp.data.lifedata import LifeData
from lifeapp.errors import InputError, Note, counted, shortened
from lifeapp.model.likelihood import Likelihood
from lifeapp.model.model import Mode, Model

# With more failures than this, a missing maximum is a finding about the mode, and is reported as one.
_MOST_FAILURES = 2
_CONSTANT = Mode(distribution="exponential")


def _rare_modes(data: LifeData, model: Model) -> Iterator[tuple[str, Mode, float]]:
    for label, mode in (model.modes or {}).items():
        failures = 0 if data.mode is None else data.count @ (data.mode == label)
        if 0 < failures <= _MOST_FAILURES:
            yield label, mode, failures


def with_stray_modes(data: LifeData, model: Model, named: Sequence[str] = ()) -> Model:
    """Gives each such mode one constant failure rate, unless its distribution was chosen, or its parameters `named`.

    `model` is settled by the data.
    """
    for label, mode, _ in _rare_modes(data, model):
        own = [name for name, parameter in model.parameters.items() if parameter.component == label]
        if mode.distribution or any(name in text for name in own for text in (*model.fixed, *named)):
            continue
        # Some parts cannot do without the family's own parameters. The fit then says what the mode lacks.
        with suppress(InputError):
            if maximise(Likelihood(data.of_mode(label), model.replace(modes=None, fixed={}))).status[0] == "none":
                model = _with_constant_rate(model, label).for_data(data)
    return model


def stray_notes(data: LifeData, model: Model) -> Iterator[Note]:
    for label, mode, failures in _rare_modes(data, model):
        if mode == _CONSTANT and (model.distribution != mode.distribution or model.fixed):
            message = (
                f"The «mode» '{shortened(label)}' has only {counted(failures, '«failure»')}, too few for a curve of "
                "its own. It has one constant «failure rate» here, so that the other «modes» can be fitted."
            )
            yield Note("stray_mode", message)


def why_stray(data: LifeData, model: Model, running: Collection[str]) -> str | None:
    """Names the rare modes among those whose parameters are `running` away. A search may stall and show none."""
    short = [
        f"'{shortened(label)}' has only {counted(failures, '«failure»')}"
        for label, _, failures in _rare_modes(data, model)
        if label in running or not running
    ]
    if not short:
        return None
    return (
        f"The «mode» {shortened(', and '.join(short), 300)}: too few for a curve of its own, so the model has no "
        "maximum. Give that «mode» the exponential distribution, merge it with another"
    )


def _with_constant_rate(model: Model, label: str) -> Model:
    changed = model.replace(modes={**(model.modes or {}), label: _CONSTANT})
    own = (each for each in changed.parameters.values() if each.component == label and each.role == "coefficient")
    return changed.replace(fixed=changed.fixed | {each.name: float(each.natural(0.0)) for each in own})
