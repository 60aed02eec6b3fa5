"""What the grammar takes and refuses, and what is shown back."""

import math
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifeapp import InputError, LifeData, Model, fit
from lifeapp.model.typed.calculus import derivative
from lifeapp.model.typed.grammar import FUNCTIONS, parse
from lifeapp.model.typed.logs import in_logs
from lifeapp.model.typed.program import Program
from lifeapp.model.typed.typeset import typeset
from lifeapp.numerics.arrays import ignoring_overflow
from tests.model.typed.published import PUBLISHED

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=150)


def typed(survival=None, **formula):
    return Model("custom", formula={"survival": survival, **formula})


def evaluated(tree, t, **values):
    """The value and its derivative in t."""
    with ignoring_overflow():
        value, slope = Program(in_logs([tree], dict.fromkeys(values, "identity"))[tree])(math.log(t), values)
    return value, slope / t


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("-t^2", -4),
        ("t^3^2", 512),
        ("t**-1 * 6/3/2", 0.5),
        ("1 - t - 3", -4),
        ("[1 + t]·{2 − t²}", -6),
        ("e^-t + π + 1.5e-1", math.exp(-2) + math.pi + 0.15),
        ("ln(t) + log10(50*t) + log2(t) + log1p(t) + expm1(t)", math.log(6) + 2 + math.exp(2)),
        ("gamma(3, t) + 2*Γ(3, t)", 2 + 10 * math.exp(-2)),
        ("betainc(2, 1, t/5)", 0.16),
        ("Φ(t - 2) + erfc(t - 3)", 0.5 + math.erfc(-1)),
    ],
)
def test_notation_means_what_it_does_on_paper(text, wanted):
    assert evaluated(parse(text).tree, 2)[0] == pytest.approx(wanted, rel=1e-12)


@pytest.mark.parametrize(
    "name", ["exp", "sqrt", "log", "sin", "cos", "tan", "asin", "atan", "sinh", "cosh", "tanh", "erf", "erfc"]
)
def test_functions_and_both_derivatives_agree_with_the_standard_library(name):
    tree = parse(f"{name}(t/3)^2 * t^t").tree

    def plain(t):
        return getattr(math, name)(t / 3) ** 2 * t**t

    slope = (plain(2 + 1e-6) - plain(2 - 1e-6)) / 2e-6
    assert evaluated(tree, 2) == pytest.approx((plain(2), slope), rel=1e-7)
    assert evaluated(derivative(tree), 2)[0] == pytest.approx(slope, rel=1e-7)


def test_the_density_and_hazard_are_shown_as_in_a_textbook():
    assert typed(cumulative_hazard="lambda*(exp(t^beta_1) - 1)").family.equations == {
        "H(t)": r"\lambda\,\left(e^{t^{\beta_{1}}}-1\right)",
        "f(t)": r"\lambda\,\beta_{1}\,t^{\beta_{1}-1}\,e^{t^{\beta_{1}}}\,"
        r"\exp\!\left(\lambda\,\left(1-e^{t^{\beta_{1}}}\right)\right)",
        "h(t)": r"\lambda\,\beta_{1}\,t^{\beta_{1}-1}\,e^{t^{\beta_{1}}}",
    }


def read_back(latex):
    """LaTeX as a reader would type it again."""
    text = re.sub(r"\\left|\\right|\\!|\\operatorname|\\mathrm|(?<=,)\\,", "", latex).replace("arc", "a")
    text = re.sub(r"\\ln (\\?\w+)", r"\\ln(\1)", re.sub(r"\{(erfc?|[a-z]{3,})\}", r"\1", text))
    while (at := text.rfind(r"\frac")) >= 0:
        depths = np.cumsum([(mark == "{") - (mark == "}") for mark in text[at + 5 :]])
        middle, end = at + 6 + np.flatnonzero(depths == 0)[:2]
        text = f"{text[:at]}({text[at + 5 : middle]}/{text[middle:end]}){text[end:]}"
    return parse(text.replace(r"\,", "*").replace(r"\cdot", "*").replace("\\", "")).tree


@pytest.mark.parametrize(
    "name", [name for name, each in PUBLISHED.items() if not re.search("Phi|betainc", str(each[0]))]
)
def test_what_is_shown_reads_back_as_the_published_density_and_hazard(name):
    formula, truth, density_and_survival = PUBLISHED[name]
    shown = Model("custom", formula=formula).family.equations
    values = {"theta" if key == "θ" else key: value for key, value in truth.items()}
    density, survival = density_and_survival(1.7, *truth.values())
    wanted = {"R": survival, "F": 1 - survival, "H": -np.log(survival), "f": density, "h": density / survival}
    for left, latex in shown.items():
        assert evaluated(read_back(latex), 1.7, **values)[0] == pytest.approx(wanted[left[0]], rel=1e-9)


def test_a_greek_letter_and_its_name_are_one_parameter():
    assert typed("(1 + θ*t/(1 + theta)) * exp(-θ*t)").free == ("θ",)
    assert typed("pi*exp(-t) + (1 - pi)*exp(-(t/e)^2)", shares=["pi"]).free == ("pi", "e")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("__import__('os').getcwd()", "'__import__'"),
        ("exp(-t.real)", "'t.real'"),
        ("open(t)", "no function 'open'"),
        ("expp(-t)", "Did you mean 'exp'"),
        ("lambda x: x", "'x:'"),
        ("exp(-t) if t else 1", "'if'"),
        ("exp(-2t)", r"'2t'\. Write 2\*t"),
        ("exp(-1e999*t)", "'1e999'.*too large"),
        ("S(t) = exp(-t)", "right of the equals"),
        (r"exp(-\alpha*t)", r"'\\alpha'"),
        ("exp(-a*t", "lacks a '\\)'"),
        ("exp(-a*t))", "closes no bracket"),
        ("exp(-0,5*t)", "takes 1"),
        ("exp(-a*t) *", "missing after the last '\\*'"),
        ("exp(-a*x)", "t in place of 'x'"),
        ("gammaincc(t, a)", "cannot hold t"),
        ("exp(-t/mean)", "'mean' cannot name"),
        (" ", "empty"),
        ("t+" * 5_000_000, "limit is 500"),
        ("(" * 200 + "t" + ")" * 200, "limit is 16"),
        ("t" + "^t" * 200, "limit is 16"),
        ("exp(-a*b*c*d*f*g*h*t)", "limit is 6"),
        ("1 - exp(-a*t)", r"is 0 at t = 0.*looks like a distribution function"),
        ("(t/a)^b", "like a cumulative hazard"),
        ("exp(-t)", "no parameter"),
        ("0.999*exp(-a*t)", "is 0.999 at t = 0"),
        ("exp(-t)*(1 + sin(t)^2)^2", r"at t = \d.*between 0 and 1"),
        ("exp(-t/9)*(2 + cos(t))/3", r"rises from .* at t = .* to .* at t ="),
        ("(1 - t^a)^b", r"undefined at t = 1\.\d"),
        ("1 - t/a", r"it is -.* at t ="),
        ("exp(-t/0)", "no survival function"),
        ("(1 + b*t)*exp(-a*t)", "Other values do give one"),
        ("exp(-t*9^9^9^9)", "no survival function"),
    ],
    ids=lambda each: each[:24],
)
def test_a_refusal_gives_its_cause(text, said):
    with pytest.raises(InputError, match=said):
        typed(text)


@pytest.mark.parametrize(
    ("model", "said"),
    [
        ({"distribution": "custom"}, "needs a formula"),
        ({"distribution": "weibull", "formula": {"cdf": "t/(a + t)"}}, "goes with"),
        ({"formula": {"cdf": "t/(1 + t)", "survival": "1/(1 + t)"}}, "exactly one"),
        ({"formula": {"cdf": "exp(-a*t)"}}, "like a survival function"),
        ({"formula": {"cdf": "t/(a + t)", "real": ["b"]}}, "no parameter 'b'"),
        ({"formula": {"cdf": "t/(a + t)", "real": ["a"], "shares": ["a"]}}, "both"),
        ({"formula": {"cdf": "t/(a + t)", "name": "<b>*x*"}}, "letters, digits"),
        ({"formula": {"cdf": "t/(threshold + t)"}, "threshold": True}, "Rename"),
    ],
)
def test_a_faulty_model_is_refused(model, said):
    with pytest.raises(InputError, match=said):
        Model.parse({"distribution": "custom"} | model)


def test_parameters_that_cannot_be_told_apart_are_named_until_one_is_fixed():
    data, model = LifeData([1.0, 2, 3, 5, 8]), typed("exp(-a*(t/s)^k)")
    with pytest.raises(InputError, match="'a' and 's' cannot be told apart"):
        fit(data, model)
    for name in ("a", "s"):
        assert fit(data, model.replace(fixed={name: 3})).loglik == pytest.approx(fit(data, "weibull").loglik)
    assert "'b' has no effect" in typed("exp(-a*t*b/b)").confounding


_ONE_ARGUMENT = [name for name, forms in FUNCTIONS.items() if 1 in forms]
_WORDS = [*FUNCTIONS, "pi", ".5", "1e99", "**", *"taθe01+-*/^()()[],._' \\$\0"]
_FORMULAS = st.recursive(
    st.sampled_from(["t", "t", "t", "a", "b", "0", "1", "2", "0.5", "1e99"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/^"), inner)
        | st.builds("{}({})".format, st.sampled_from([*_ONE_ARGUMENT, "-"]), inner)
        | st.builds("{}{})".format, st.sampled_from(["gammainc(a, ", "Gamma(b, ", "betainc(a, b, "]), inner)
    ),
    max_leaves=8,
)


@SEEDED
@given(st.text(max_size=30) | st.lists(st.sampled_from(_WORDS), max_size=12).map("".join))
def test_any_text_is_parsed_or_refused(text):
    with suppress(InputError):
        assert not set(typeset(parse(text).tree)) & set("$%#&~")


@SEEDED
@given(_FORMULAS, st.sampled_from(["t*{}", "t^a + {}", "{}"]))
def test_any_formula_is_a_distribution_or_refused(text, around):
    try:
        model = typed(cumulative_hazard=around.format(text))
    except InputError as error:
        assert "nan" not in str(error)
        return
    assert all(latex.count(r"\left") == latex.count(r"\right") for latex in model.family.equations.values())
    survival = np.exp(model.law.log_survival(np.geomspace(0.01, 10, 7), model.family.structure.typical))
    assert not (np.diff(survival) > 1e-9).any()
