"""One colour for each method, from Okabe and Ito's palette for colour-blind readers. All show on light and dark."""

MLE = "#1f83c4"
BAYES = "#d55e00"
DATA = "#808080"
TRUTH = "#009e73"
PRIOR = "#cc79a7"
LINDLEY = "#d9a000"
MCMC = "#56b4e9"
SPACINGS = PRIOR

# For groups, stress levels and rival models. Past the last, dashes tell them apart.
_SERIES = (MLE, BAYES, TRUTH, PRIOR, LINDLEY, MCMC, DATA)
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_SYMBOLS = ("circle", "square", "triangle-up", "diamond", "triangle-down", "star", "cross", "x")


def series(index: int) -> str:
    return _SERIES[index % len(_SERIES)]


def dash(index: int) -> str:
    return _DASHES[index % len(_DASHES)]


def symbol(index: int) -> str:
    return _SYMBOLS[index % len(_SYMBOLS)]


def faint(colour: str, opacity: float = 0.16) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
