"""Outside `model/`, code asks a model what it can do, not which part it has. This counts the lines that still do.

A line asks for a part if it reads one of `PARTS` from a model, tests a law for a part's class, or uses an alias: a
function or property that only returns something of one part. A part's own page and editor may ask for that part.

`python tests/test_abilities.py [CHECKOUT]` lists the lines.
"""

import ast
import sys
from functools import cache
from pathlib import Path

# Lower it whenever the count falls. It is never raised.
CEILING = 67

PARTS = {"stress", "covariates", "varying", "effect", "modes", "population", "threshold", "formula", "knots"}
_TERMS, _POPULATIONS = {"covariates", "varying", "effect"}, {"modes", "population", "threshold"}
# The covariates under other names, which take more than a line to work out.
_LISTS_OF_TERMS = {"terms", "columns", "listed", "all_terms", "life_terms", "varying_terms"}
OWN_PAGES = {
    "lifeapp/present/topics/covariates/": _TERMS,
    "lifeapp/ui/editors/covariates.py": _TERMS,
    "pages/analyse/covariates.py": _TERMS,
    "lifeapp/present/topics/populations/": _POPULATIONS,
    "lifeapp/ui/editors/populations.py": _POPULATIONS,
    "lifeapp/present/topics/fitted/stress.py": {"stress"},
    "lifeapp/ui/editors/model_editor.py": {"stress", "formula"},
    "lifeapp/ui/editors/knots.py": {"knots"},
    "lifeapp/ui/editors/formula_editor.py": {"formula"},
}
# The part that a class of law stands for. That of any other law in `model/parts/` is on no page of its own.
_PART_OF_CLASS = {
    "Accelerated": "covariates",
    "Varying": "varying",
    "Stepped": "stress",
    "Competing": "modes",
    "Limited": "population",
    "Mixture": "population",
    "Threshold": "threshold",
    "TypedDistribution": "formula",
}
# Calls that only restate their argument.
_RESTATING = {"bool", "len", "tuple", "list", "set", "sorted", "dict", "any", "all", "isinstance"}


def last_name(node):
    """`c` of `a.b.c`, or of `a.b.c(...)`."""
    if isinstance(node, ast.Call):
        return last_name(node.func)
    return getattr(node, "attr", None) or getattr(node, "id", "")


@cache
def walked(tree):
    return list(ast.walk(tree))


def nodes_in(tree, *kinds):
    return [node for node in walked(tree) if isinstance(node, kinds)]


def is_annotated_as_model(annotation):
    return annotation is not None and "Model" in ast.unparse(annotation).strip("'").split(" | ")


class Counter:
    """`sources` maps each path to its text."""

    def __init__(self, sources):
        self.trees = {path: ast.parse(text) for path, text in sources.items()}
        self.functions = {path: nodes_in(tree, ast.FunctionDef) for path, tree in self.trees.items()}
        self.classes = dict(_PART_OF_CLASS)
        for path, tree in self.trees.items():
            for each in tree.body:
                is_law = isinstance(each, ast.ClassDef) and {"Law", "Wrapper"} & set(map(last_name, each.bases))
                if is_law and "model/parts/" in path and each.name != "Component":
                    self.classes.setdefault(each.name, each.name)
        every_function = [each for functions in self.functions.values() for each in functions]
        self.makers = {each.name for each in every_function if is_annotated_as_model(each.returns)}
        # What is read from a model, and what is called with one, each with the part that it gives.
        self.members = {part: part for part in PARTS} | dict.fromkeys(_LISTS_OF_TERMS, "covariates")
        self.helpers = {}
        # An alias may be written in terms of another.
        while self._learn_aliases():
            pass

    def _is_model(self, node, names):
        if isinstance(node, ast.IfExp):
            return self._is_model(node.body, names) or self._is_model(node.orelse, names)
        if isinstance(node, ast.BoolOp):
            return any(self._is_model(each, names) for each in node.values)
        if isinstance(node, ast.NamedExpr):
            return self._is_model(node.value, names)
        if isinstance(node, ast.Call) and last_name(node) == "replace" and isinstance(node.func, ast.Attribute):
            return self._is_model(node.func.value, names)
        if isinstance(node, ast.Call) and last_name(node) in self.makers:
            return True
        return last_name(node).lower().endswith("model") or getattr(node, "id", None) in names

    def _model_names(self, scope):
        """The variables that hold a model, by their annotation or by what is assigned to them."""
        names = {each.arg for each in nodes_in(scope, ast.arg) if is_annotated_as_model(each.annotation)}
        for node in nodes_in(scope, ast.Assign, ast.NamedExpr):
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            pairs = [(target, node.value)]
            if isinstance(target, ast.Tuple) and isinstance(node.value, ast.Tuple):
                pairs = zip(target.elts, node.value.elts, strict=False)
            names |= {name.id for name, value in pairs if isinstance(name, ast.Name) and self._is_model(value, names)}
        return names

    def _questions(self, scope, names):
        """Each question's line and part."""
        for node in walked(scope):
            if isinstance(node, ast.Attribute) and node.attr in self.members and self._is_model(node.value, names):
                yield node.end_lineno, self.members[node.attr]
            elif isinstance(node, ast.Call) and last_name(node) == "isinstance":
                tested = {last_name(each) for each in ast.walk(node.args[1])}
                yield from ((node.lineno, self.classes[name]) for name in tested & set(self.classes))
            elif isinstance(node, ast.Call) and last_name(node) in self.helpers:
                models = [each for each in node.args if self._is_model(each, names)]
                yield from ((node.lineno, self.helpers[last_name(node)]) for _ in models)

    def _learn_aliases(self):
        known = len(self.members) + len(self.helpers)
        for tree in self.trees.values():
            for each in tree.body:
                if isinstance(each, ast.FunctionDef):
                    self._learn(each, self._model_names(each), self.helpers)
                elif isinstance(each, ast.ClassDef) and each.name == "Model":
                    for member in nodes_in(each, ast.FunctionDef):
                        self._learn(member, {"self"}, self.members)
        return len(self.members) + len(self.helpers) > known

    def _learn(self, function, names, aliases):
        body = function.body[1:] if ast.get_docstring(function) else function.body
        if len(body) != 1 or not isinstance(body[0], ast.Return):
            return
        if any(last_name(call) not in _RESTATING for call in nodes_in(body[0], ast.Call)):
            return
        parts = {part for _, part in self._questions(body[0], names)}
        read = {each.attr for each in nodes_in(body[0], ast.Attribute) if self._is_model(each.value, names)}
        if len(parts) == 1 and read <= set(self.members):
            aliases.setdefault(function.name, parts.pop())

    def lines(self):
        """The path and number of each line that asks for a part."""
        asking = set()
        for path, tree in self.trees.items():
            if path.startswith("lifeapp/model/"):
                continue
            own = {part for start, parts in OWN_PAGES.items() if path.startswith(start) for part in parts}
            statements = [each for each in tree.body if not isinstance(each, ast.FunctionDef | ast.ClassDef)]
            script = ast.Module(statements, [])
            global_names = self._model_names(script)
            for scope in (script, *self.functions[path]):
                questions = self._questions(scope, global_names | self._model_names(scope))
                asking |= {(path, line) for line, part in questions if part not in own}
        return sorted(asking)


def listing(root):
    paths = [*root.glob("lifeapp/**/*.py"), *root.glob("pages/**/*.py"), root / "app.py"]
    sources = {path.relative_to(root).as_posix(): path.read_text(encoding="utf-8") for path in paths}
    lines = Counter(sources).lines()
    return [f"{path}:{line}: {sources[path].splitlines()[line - 1].strip()}" for path, line in lines]


def test_the_lines_that_ask_for_a_part_only_grow_fewer():
    lines = listing(Path(__file__).parents[1])
    assert len(lines) <= CEILING, "Ask the model what it can do instead. These ask for a part:\n" + "\n".join(lines)


MODEL = """
class Model:
    @property
    def is_stressed(self):
        return self.stress is not None

    @property
    def is_plain(self):
        return not self.is_stressed

    @property
    def can_last_for_ever(self):
        return self.law.can_last_for_ever
"""
CALLER = """
def cures(model):
    return model.population == "limited"  # asks

def use(result, start: Model, data):
    other = result.model.replace(fixed={})
    start.modes  # asks
    other.threshold  # asks
    result.model.is_plain  # asks
    cures(start)  # asks
    isinstance(start.law, Limited | Mixture)  # asks
    start.can_last_for_ever
    data.stress
"""


def test_the_counter_sees_through_aliases_and_other_names():
    counter = Counter({"lifeapp/model/model.py": MODEL, "lifeapp/caller.py": CALLER})
    marked = [number for number, line in enumerate(CALLER.splitlines(), start=1) if line.endswith("# asks")]
    assert [line for _, line in counter.lines()] == marked


def test_a_page_is_excused_only_for_its_own_part():
    counter = Counter({"pages/analyse/covariates.py": "result.model.covariates\nresult.model.stress"})
    assert counter.lines() == [("pages/analyse/covariates.py", 2)]


if __name__ == "__main__":
    asking = listing(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1])
    print(*asking, f"{len(asking)} lines ask for a part.", sep="\n")
