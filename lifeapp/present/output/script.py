"""An analysis as the few Python calls that give the same numbers.

Every text of the user's is written as a Python literal, and so can never be code.
"""

from collections.abc import Mapping
from contextlib import suppress
from pprint import pformat
from typing import Any

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.result import Result
from lifeapp.analysis.storage import self_contained
from lifeapp.classical.fit import Fit
from lifeapp.errors import InputError
from lifeapp.model.plans.schemes import format_scheme
from lifeapp.model.quantities import quantity_name
from lifeapp.present.output.subject import reported
from lifeapp.present.topics.fitted import any_shape, spacings
from lifeapp.present.topics.fitted.reliability import Calculator, was_used
from lifeapp.present.topics.section import left_out
from lifeapp.present.topics.viewpoint import Viewpoint
from lifeapp.spec import Spec

_WIDTH = 100
# The keys that the calls to `fit` and `posterior` stand for. Any other is left to `run`.
_CALLED = ("version", "data", "plan", "model", "quantities", "level", "intervals", "spacings", "bayes", "view")


class _Name(str):
    """A variable of the script."""

    def __repr__(self) -> str:
        return str(self)


def _call(head: str, *arguments: Any, **keywords: Any) -> str:
    """`head(...)`, on one line if it fits. Keywords that are None are left out."""
    named = [("", each) for each in arguments] + [(f"{k}=", v) for k, v in keywords.items() if v is not None]
    if len(line := f"{head}({', '.join(name + repr(value) for name, value in named)})") <= _WIDTH:
        return line
    rows = []
    for name, value in named:
        text = pformat(value, width=_WIDTH - 4 - len(name), compact=True, sort_dicts=False)
        rows.append(f"    {name}" + text.replace("\n", "\n" + " " * (4 + len(name))) + ",\n")
    return f"{head}(\n{''.join(rows)})"


def _chosen(part: Spec) -> dict[str, Any]:
    """The keys that differ from their defaults."""
    usual = {name: field.default for name, field in type(part).model_fields.items() if name != "kind"}
    given = {key: value for key, value in part.to_dict().items() if getattr(part, key) != usual.get(key)}
    return given | ({"removals": format_scheme(given["removals"])} if "removals" in given else {})


def _data(analysis: Analysis, read: Mapping[str, Any] | None) -> list[str]:
    source, plan = analysis.data, analysis.plan and _chosen(analysis.plan)
    assert source is not None
    if source.simulate or source.omit_missing or source.where or (plan and (source.group or source.mode)):
        rows = {
            "version": 1,
            "data": source.unchecked(reading=None).to_dict(),
            "plan": plan,
            "model": _chosen(analysis.model),
        }
        return [_call("data = lifeapp.run", rows) + ".fit.data"]
    if source.sample:
        made = _call("data = lifeapp.sample", source.sample)
    elif read is not None:
        made = _call("data = lifeapp.read", source.title, **read)
    else:
        made = _call("data = lifeapp.LifeData", **(source.columns or {}), unit=source.unit, repeated=source.repeated)
    picks = {"of_mode": source.mode, "of_group": source.group}
    return [made, *(_call(f"data = data.{pick}", label) for pick, label in picks.items() if label)]


def _questions(result: Result, view: Viewpoint) -> list[str]:
    """The calculator's, if the report has them."""
    if was_used(result.analysis.view) and "reliability" not in left_out(result):
        with suppress(InputError):
            return list(Calculator.of(result, view).questions(None))
    return []


def _bound_without_shape(result: Result, view: Viewpoint) -> list[str]:
    if not (_questions(result, view) and any_shape.applies(result, view)):
        return []
    asked = Calculator.of(result, view)
    return any_shape.AnyShape(result, view, asked.age).as_python(asked.time)


def _fit_tables(result: Result, view: Viewpoint, names: list[str], fit: Fit, called: str = "fit") -> list[str]:
    """A call for each side: on screen, a lower bound on life is an upper bound on the share failed."""
    settings, level = result.analysis.intervals, result.analysis.level
    options: dict[str, Any] = {"method": None if view.method == fit.headline else view.method, "level": level}
    if view.method == "bootstrap":
        options |= {"samples": settings.samples, "seed": settings.seed}
    sides = {name: view.side(result.quantity(name)) for name in (*result.model.free, *names)}
    lines = []
    for side in dict.fromkeys(sides.values()):
        own = [name for name in sides if sides[name] == side]
        asked = [result.quantity(name).text for name in own if name not in result.model.free]
        call = _call(f"table = {called}.summary", asked, **options, sides=None if side == "two" else side)
        is_whole = set(result.model.free) <= set(own)
        rows = [quantity_name(result.quantity(name).text) for name in own]
        lines += [call, "print(table)" if is_whole else f"print(table.loc[{rows!r}])"]
    return lines


def _run(document: dict[str, Any]) -> list[str]:
    return [
        "",
        _call("analysis = dict", **document),
        'if __name__ == "__main__":',
        "    print(lifeapp.run(analysis).to_dict())",
    ]


def as_script(result: Result, read: Mapping[str, Any] | None = None) -> str:
    """With `read`, the reading options, the script reads the file that the data are named after."""
    result = reported(result)
    whole = self_contained(result.analysis)
    return _of_one_analysis(result, whole.unchecked(kept=None), read) + (_side_by_side(whole) if whole.kept else "")


def _side_by_side(analysis: Analysis) -> str:
    document = {key: value for key, value in analysis.to_dict().items() if key not in ("design", "study")}
    document["view"] = {key: value for key, value in analysis.view.items() if not key.startswith("homework.")}
    return f"\n{_call('compared = dict', **document)}\nprint(lifeapp.run(compared).side_by_side())\n"


def _of_one_analysis(result: Result, analysis: Analysis, read: Mapping[str, Any] | None) -> str:
    data, model = _Name("data"), _Name("model")
    document = {key: value for key, value in analysis.to_dict().items() if key != "view"}
    document |= {key: _chosen(part) for key in ("intervals", "bayes") if (part := getattr(analysis, key))}
    if not result.has_rows:
        return "\n".join(["import lifeapp", *_run(document)]) + "\n"
    keys = _chosen(analysis.model)
    lines = [
        "import lifeapp",
        "",
        *_data(analysis, read),
        _call("model = lifeapp.Model", keys.pop("distribution"), **keys),
    ]
    plan = result.fit.plan and _Name("plan")
    lines += [f"plan = {_chosen(result.fit.plan)!r}"] if result.fit.plan else []
    view = Viewpoint.of(result)
    names = [
        name
        for name in dict.fromkeys([*view.quantities(result), *_questions(result, view)])
        if name not in result.model.free
    ]
    lines += ["", _call("fit = lifeapp.fit", data, model, plan=plan), *_fit_tables(result, view, names, result.fit)]
    lines += _bound_without_shape(result, view)
    if analysis.spacings:
        lines += ["", _call("spacings = lifeapp.spacings", data, model, plan=plan)]
        lines += _fit_tables(result, spacings.own_view(view), names, result.spacings_fit, "spacings")
    if analysis.bayes:
        settings = _chosen(analysis.bayes)
        settings.pop("losses", None)
        lines += ["", _call("posterior = lifeapp.posterior", data, model, plan=plan, **settings)]
        if view.sides != "two":
            lines.append(f"# Each end of this interval is a one-sided bound at the level {analysis.level!r}.")
        texts = [result.quantity(name).text for name in names]
        lines += [_call("table = posterior.summary", texts, level=round(view.two_sided_level, 12)), "print(table)"]
    if set(document) - set(_CALLED):
        document["data"] = {"columns": _Name("data.to_columns()"), "unit": _Name("data.unit")}
        if result.data.repeated != "separate":
            document["data"]["repeated"] = result.data.repeated
        document.pop("plan", None)
        lines += _run(document | ({"plan": plan} if plan else {}))
    return "\n".join(lines) + "\n"
