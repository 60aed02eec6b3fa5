"""An analysis as the few Python calls that give the same numbers.

Every text of the user's is written as a Python literal, and so can never be code.
"""

from collections.abc import Mapping
from pprint import pformat
from typing import Any

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.result import Result
from lifeapp.analysis.storage import self_contained
from lifeapp.model.plans.schemes import format_scheme
from lifeapp.present.topics.viewpoint import Viewpoint
from lifeapp.spec import Spec

_WIDTH = 100
# The keys that the calls to `fit` and `posterior` stand for. Any other is left to `run`.
_CALLED = ("version", "data", "plan", "model", "quantities", "level", "intervals", "bayes", "view")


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
    if source.simulate or source.omit_missing or (plan and (source.group or source.mode)):
        rows = {"version": 1, "data": source.to_dict(), "plan": plan, "model": _chosen(analysis.model)}
        return [_call("data = lifeapp.run", rows) + ".fit.data"]
    if source.sample:
        made = _call("data = lifeapp.sample", source.sample)
    elif read is not None:
        made = _call("data = lifeapp.read", source.title, **read)
    else:
        made = _call("data = lifeapp.LifeData", **(source.columns or {}), unit=source.unit)
    picks = {"of_mode": source.mode, "of_group": source.group}
    return [made, *(_call(f"data = data.{pick}", label) for pick, label in picks.items() if label)]


def as_script(result: Result, read: Mapping[str, Any] | None = None) -> str:
    """With `read`, the reading options, the script reads the file that the data are named after."""
    analysis, data, model = self_contained(result.analysis), _Name("data"), _Name("model")
    keys = _chosen(analysis.model)
    lines = [
        "import lifeapp",
        "",
        *_data(analysis, read),
        _call("model = lifeapp.Model", keys.pop("distribution"), **keys),
    ]
    plan = result.fit.plan and _Name("plan")
    lines += [f"plan = {_chosen(result.fit.plan)!r}"] if result.fit.plan else []
    view, sides = Viewpoint.of(result), _chosen(analysis.intervals).get("sides")
    names = [name for name in view.quantities(result) if name not in result.model.free]
    # The bootstrap's samples and seed are not among the arguments of `summary`.
    method = None if view.method in (result.fit.headline, "bootstrap") else view.method
    lines += ["", _call("fit = lifeapp.fit", data, model, plan=plan)]
    lines += [_call("table = fit.summary", names, method=method, level=analysis.level, sides=sides), "print(table)"]
    if analysis.bayes:
        settings = _chosen(analysis.bayes)
        settings.pop("losses", None)
        lines += ["", _call("posterior = lifeapp.posterior", data, model, plan=plan, **settings)]
        lines += [_call("table = posterior.summary", names, level=analysis.level), "print(table)"]
    if set(document := analysis.unchecked(view={}).to_dict()) - set(_CALLED):
        del document["view"]
        document["data"] = {"columns": _Name("data.to_columns()"), "unit": _Name("data.unit")}
        document |= {key: _chosen(part) for key in ("intervals", "bayes") if (part := getattr(analysis, key))}
        document = {key: value for key, value in document.items() if key != "plan"} | ({"plan": plan} if plan else {})
        lines += ["", _call("analysis = dict", **document)]
        lines += ['if __name__ == "__main__":', "    print(lifeapp.run(analysis).to_dict())"]
    return "\n".join(lines) + "\n"
