"""The `data` key of an analysis: where the rows come from."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import PurePath
from typing import Annotated, Any, Literal, Self

from pydantic import Field, JsonValue, field_validator, model_validator

from lifeapp.data.columns import label_of
from lifeapp.data.lifedata import COLUMNS, LifeData
from lifeapp.data.reading.options import ReadOptions
from lifeapp.data.reading.reader import read
from lifeapp.data.samples import SAMPLES
from lifeapp.data.where import Where, filtered
from lifeapp.errors import InputError, shortened
from lifeapp.model.model import Model
from lifeapp.model.plans.censoring import as_plan
from lifeapp.model.plans.experiment import under_plan
from lifeapp.spec import Number, Part, Spec, Whole, suggestion
from lifeapp.wording import in_words, template_of

_KINDS = ("columns", "file", "sample", "simulate")
_COLUMNS = (*COLUMNS, "covariates")
_PARTS = ("population", "threshold", "modes", "formula", "knots", "end_knots")
_Values = list[float | str | None]


class Simulation(Spec):
    """Data drawn under the analysis's plan and stress design, from its model unless a `distribution` is named.

    That one may have `parts` of its own, under a model's keys: `population`, `threshold`, `modes`, `formula`, and
    `knots` with `end_knots`.
    A truth that is `hidden` stands in no table, chart or report.
    """

    truth: dict[str, Number]
    seed: Whole = 1
    distribution: str | None = None
    parts: dict[str, JsonValue] | None = None
    hidden: bool | None = None

    @classmethod
    def drawing(cls, model: Model, truth: Mapping[str, float], seed: int) -> Self:
        """From this model, whichever is later fitted."""
        parts = {key: value for key, value in model.to_dict().items() if key in _PARTS}
        return cls.parse({"truth": truth, "seed": seed, "distribution": model.distribution, "parts": parts or None})

    def drawn_from(self, model: Model) -> Model:
        """The model that gives the data, with no parameter fixed."""
        if self.distribution is None:
            return model.replace(fixed={}, covariates=None, varying=None)
        if strangers := sorted(set(self.parts or ()) - set(_PARTS)):
            raise InputError(f"there is no part '{shortened(strangers[0])}'. {suggestion(strangers[0], _PARTS)}")
        return Model.parse({"distribution": self.distribution, "stress": model.stress, **(self.parts or {})})

    def generating(self, model: Model) -> Model:
        """The model that gives the data, with every parameter fixed at its true value."""
        family = self.drawn_from(model).settled_by_names(self.truth)
        known = model.fixed if family.family is model.family else {}
        values = {name: value for name, value in known.items() if name in family.parameters} | self.truth
        family.point(values)
        return family.replace(fixed=values)


class ReadingNote(Spec):
    """One thing that the reader said of the file that some rows came from.

    Where a clinician would put the `message` otherwise, `template` has it as a template of `wording.py`.
    """

    code: Annotated[str, Field(max_length=60)]
    message: str
    template: str | None = None

    @classmethod
    def of(cls, code: str, template: str) -> Self:
        message = in_words(template, clinical=False)
        return cls(code=code, message=message, template=None if template == message else template)

    @property
    def as_template(self) -> str:
        return self.template or self.message


def _as_read(data: LifeData) -> tuple[ReadingNote, ...] | None:
    said = dict.fromkeys((note.code, template_of(note.message)) for note in data.notes if note.code != "columns_unused")
    # The reader takes lifeapp's own codes without a remark, but whoever signs a report may not know them.
    if "status" not in dict(list(said)) and any("status: 'status'" in message.lower() for _, message in said):
        said["status", "Read in column 'status': '1' «as failed»; '0' as «still working»."] = None
    return tuple(ReadingNote.of(code, template) for code, template in said) or None


class Source(Spec):
    """`read` holds the options for a file, and `group` picks one group of the rows, and `mode` one failure mode.

    `omit_missing` leaves out the rows that lack a covariate in use. `reading` records how the `columns` were read from
    a file, and changes no number. `repeated` says what several of their rows with one `id` mean. `where` gives, by
    column, the values of the rows to keep; the others are counted, and are otherwise as if they had never been there.
    """

    columns: dict[str, _Values | dict[str, _Values]] | None = None
    file: str | None = None
    read: Part[ReadOptions] = None
    sample: str | None = None
    simulate: Part[Simulation] = None
    name: Annotated[str, Field(max_length=200)] | None = None
    unit: Annotated[str, Field(max_length=60)] | None = None
    group: str | None = None
    mode: str | None = None
    omit_missing: bool | None = None
    repeated: Literal["separate", "related", "episodes"] | None = None
    where: Where = None
    reading: tuple[ReadingNote, ...] | None = None

    @field_validator("columns", mode="before")
    @classmethod
    def _known_columns(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        for name, values in given.items():
            if name not in _COLUMNS:
                raise ValueError(f"there is no column '{shortened(name)}'. {suggestion(str(name), _COLUMNS)}")
            if isinstance(values, dict) != (name == "covariates"):
                raise ValueError(
                    f"'{name}' should be {'names, each with a list' if name == 'covariates' else 'a list'}."
                )
        if isinstance(labels := given.get("group"), list):
            return given | {"group": [label if label is None else str(label) for label in labels]}
        return given

    @field_validator("mode", mode="before")
    @classmethod
    def _mode_as_text(cls, given: Any) -> Any:
        return label_of(given) if isinstance(given, int | float) else given

    @field_validator("sample")
    @classmethod
    def _known_sample(cls, name: str | None) -> str | None:
        if name is not None and name not in SAMPLES:
            raise ValueError(f"there is no sample '{shortened(name)}'. {suggestion(name, SAMPLES)}")
        return name

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in _KINDS) != 1:
            raise ValueError("give exactly one of 'columns', 'file', 'sample' and 'simulate'.")
        if self.read is not None and self.file is None:
            raise ValueError("'read' goes with 'file'.")
        if self.where and self.simulate:
            raise ValueError("'where' picks among rows that are given, and a simulation has none.")
        if self.where and self.read and self.read.where:
            raise ValueError("give 'where' once, here and not also under 'read'.")
        return self

    @classmethod
    def holding(cls, data: LifeData, name: str | None, as_read: bool = False) -> Self:
        """A source with the rows inside it; with `as_read`, also what the reader said of them."""
        labels = {
            "name": name and shortened(name, 200),
            "unit": data.unit,
            "reading": _as_read(data) if as_read else None,
        }
        repeated = None if data.repeated == "separate" else data.repeated
        return cls.parse({"columns": data.to_columns(), "repeated": repeated, **labels})

    def chosen(self, rows: LifeData) -> LifeData:
        """The rows of this source's group, with the failures of its mode."""
        rows = rows.of_mode(self.mode) if self.mode else rows
        return rows.of_group(self.group) if self.group else rows

    @property
    def title(self) -> str:
        if self.name:
            return self.name
        if self.sample:
            return SAMPLES[self.sample].title
        return PurePath(self.file).name if self.file else "Simulated data" if self.simulate else "Your data"

    @property
    def reading_options(self) -> dict[str, Any]:
        """All that the reader is told of a file."""
        return (self.read.to_dict() if self.read else {}) | ({"where": self.where} if self.where else {})

    @cached_property
    def rows(self) -> LifeData:
        """The rows as given and kept by the filter, before any plan. A simulation has none of its own."""
        if self.file is not None or not self.where:
            return self.unfiltered
        kept = filtered(self.unfiltered, self.where)
        return kept.replace(repeated=self.repeated) if self.repeated else kept

    @cached_property
    def unfiltered(self) -> LifeData:
        """The rows among which `where` picks. A file's are picked as it is read, since the rest may not be readable."""
        if self.file is not None:
            data = read(self.file, **self.reading_options)
        elif self.sample is not None:
            data = SAMPLES[self.sample].load()
        else:
            columns: dict[str, Any] = self.columns or {}
            try:
                data = LifeData(**columns, repeated=self.repeated)
            except InputError:
                if not self.where:
                    raise
                data = LifeData(**columns)  # Only the episodes that are kept need to follow one another.
        return data.replace(unit=self.unit) if self.unit else data


def sample(name: str) -> LifeData:
    """The data of one of lifeapp's samples, such as "ball_bearings" or "lung", with every survivor.

    A name that is not known raises InputError, which lists them all.
    """
    if name not in SAMPLES:
        raise InputError(f"There is no sample '{shortened(name)}'. Choose from: {', '.join(SAMPLES)}.")
    entry = SAMPLES[name]
    return under_plan(entry.load(), as_plan(entry.plan) if entry.plan else None, Model.parse(entry.model))
