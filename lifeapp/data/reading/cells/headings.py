"""What a column's heading says about it."""

import re
from functools import lru_cache
from typing import Literal

from lifeapp.data.reading.cells.table import Cell, folded, text
from lifeapp.data.reading.cells.units import UNITS

_FAILED = (
    r"fail(?:ed|ures?|s|ing)?|events?|dead|deaths?|died|broken?|cracked|relapsed?|uncensored|defective|"
    r"ausfall|ausfalle|ausgefallen|defekt|defaillances?|pannes?|fall[ao]s?|falhas?|guasto|отказ|失效|故障"
)
_RETURNED = r"returns?|returned|claims?|claimed|replaced|replacements"
_SURVIVED = (
    r"censored|suspen(?:ded|sions?)|susp|surviv(?:ed|ors?|ing)|alive|running|working|unfailed|run ?outs?|"
    r"zensiert|durchlaufer|censurad[oa]s?|censuree?s?"
)
_LIFE = (
    r"times?|life|lives|lifetimes?|lifespan|durations?|ttf|tbf|tte|futime|survtime|stime|runtime|uptime|survival|"
    r"(?:fail|failure|event|death|os|[dpr]fs)time|timeto(?:fail|failure|event|death)|"
    r"distance|odometer|usage|follow ?up|zeit|lebensdauer|laufzeit|ausfallzeit|dauer|temps|duree|tiempo|tempo|"
    r"duracion|vida|durata|tijd|levensduur|czas|время|наработка|时间|時間|寿命|시간"
)
_UNIT = "|".join(word for word in UNITS if len(word) > 2 or word in ("km", "hr"))
_TIME = f"{_LIFE}|age|{_UNIT}"
# Words that leave a unit the measure of a life: 'operating hours' is one, and 'years employed' need not be.
_OF_A_LIFE = (
    rf"{_UNIT}|{_FAILED}|{_SURVIVED}|hundreds?|thousands?|millions?|kilo|mega|k|x|e?\d+|of|in|to|at|on|until|till|"
    r"before|or|f|s|n|no|number|total|accumulated|elapsed|operat\w+|run|service|use|used|test(ed|ing)?|study|"
    r"observ\w+|flight|engine|machine|load|fatigue|fracture|rupture|breakdown|removal|end|exit|last|driven|de|ate"
)
# Spans of time that belong to a process or a history, and seldom are the life.
_OTHER_SPANS = r"repair|down|hold|dwell|cur(e|ing)|wait\w*|diag\w*|lead|ramp|soak|setup|storage|since|cycle time"
_MEASURES = (
    r"age|weight|wt|mass|height|bmi|size|length|width|diameter|thickness|depth|dose|cost|price|income|score|grade|"
    r"stage|level|rate|speed|rpm|stroke|torque|strain|current|power|ph|ecog|karno\w*|class|site|plant|line|position"
)
# What a unit was made or tested with. Many units share one.
_BATCHES = (
    r"lots?|batch\w*|samples?|groups?|grp|family|litter|pair|block|cluster|cohort|strat(um|a)|wafer|heat|spool|reel|"
    r"cavity|mou?ld|tray|rack|oven|chamber|rig|bench|fixture|station|slot|socket|channel|run|test|trial|study|"
    r"experiment|site|cent(er|re)|inst|institution|hospital|clinic|ward|plant|factory|line|shift|fleet|region|country|"
    r"state|city|location|zone|area|supplier|vendor|maker|manufacturer|mfr|brand|make|model|product|design|version|"
    r"variant|rev|revision|type|customer|operator|technician|tester|inspector|doctor|surgeon|lab|team|department"
)
_TRAITS = (
    r"sex|gender|race|ethnicity|side|eye|colou?r|shape|material|alloy|compound|coating|finish|lubricant|method|process|"
    r"treat\w*|trt|rx|arm|drug|therapy|regimen|diet|placebo|surgery|smok\w+|diabet\w+|disease|diagnosis|histol\w*|"
    r"nodes|parity|children|education|species|genotype|environment|climate|season|application|orientation|config\w*|"
    r"machine|component|category|priority|severity|rating|cylinders|layers|plies|repairs|visits"
)
_OTHER_STATUSES = (
    r"marital|smok\w+|employment|insurance|performance|ecog|menopaus\w+|nod(e|al)|mutation|receptor|er|pr|her2|hiv|hpv|"
    r"treatment|vaccin\w+|warranty|repair|maintenance"
)
_SIGHTING = r"(last ?)?(follow ?up|fu|fup|contact|seen)|censor\w*|suspen\w+|current|cut ?off"
_UNITS_BY_NAME = r"patients?|pat|pt|subjects?|subj|participant|person|individual|animal|mouse|rat|specimen|unit"
_EQUIPMENT = (
    r"case|item|part|device|system|machine|engine|motor|pump|vehicle|car|truck|bus|aircraft|plane|turbine|compressor|"
    r"generator|transformer|asset|equipment|component|bearing|valve|laser|battery|cell|drive|disk|tag"
)
_DEGREES = r"deg(rees?)? ?[cfk]?|temp[cfk]|celsius|centigrade|kelvin|fahrenheit|temperatura?"
_LOOKED_AT = r"inspected|tested|examined|checked|sampled|on test|exposed"
_THINGS = r"units?|items?|parts?|pieces|devices|samples|specimens|components|patients|subjects|cases|obs\w*|state"
_NUMBER_OF = r"n|no|nr|num|number|count|qty|quantity|units|anzahl"

_AMBIGUOUS_UNITS = frozenset({"min", "mins", "sec", "second", "hr", "std", "rev", "ore", "ans", "ops", "mos"})

# The first pattern that matches decides. Each is matched against whole words, without what is in brackets.
_RULES = (
    ("at_risk", rf"\bat ?risk\b|^({_NUMBER_OF}) ?risk$|^({_NUMBER_OF})( of)?( units)? (entering|at start)$"),
    (
        "ignore",
        r"^(?!count of )(.* )?"
        r"(id|ids|serial|sn|index|comments?|notes?|remarks?|name|description|risk|cumulative|cum)( .*)?$",
    ),
    (
        "ignore",
        r"^(unnamed|unit|item|specimen|sample|patient|subject|part|row|obs|case|order|rank)( no| nr| number| \d+)?$",
    ),
    ("ignore", r"^(no|nr|i|rownames|failure (no|number|order))$"),
    ("left_censored", r"\b(left|l) ?cens|\bbelow (lod|detection)|\bnon ?detect|^(already failed|failed before)$"),
    ("entry", r"\b(entry\w*|ageentry|entered|trunc\w*|truntime|enter)\b"),
    ("count", rf"^({_NUMBER_OF})( of)?( units)? ({_RETURNED})$|^({_RETURNED}) (count|qty|quantity|units)$"),
    ("inspected", rf"^(?!.*\b({_TIME}|last|first|date|when|load|stress)\b)(\w+ ){{0,3}}({_LOOKED_AT})$"),
    ("inspected", rf"^({_LOOKED_AT}) ({_THINGS}|count|qty)$|^n({_LOOKED_AT})$"),
    ("inspected", r"^(total( units| n)?|n total|sample size|trials)$"),
    ("lower", r"\b(lower|lo|last (inspect\w+|seen|good|ok)|interval (start|begin)|tl|xl)\b"),
    ("lower", r"^(left|l|lb)( time| end\w*| bound)?$"),
    ("upper", r"\b(upper|hi|first (bad|failed)|found failed|interval end|tr|xr)\b"),
    ("upper", r"^(right|u|ub)( time| end\w*| bound)?$"),
    ("removed", r"\b(removed|removals?|withdrawn|withdrawals?|scheme)\b|^r ?i?$"),
    ("survivors", rf"^(?!.*\b({_FAILED}|f)\b)(?=.*\b({_SURVIVED}|censor|censoring)\b).*\b({_TIME})\b"),
    ("removed", rf"^({_NUMBER_OF})( of)?( units)? ({_SURVIVED}|censor)$"),
    ("count", rf"^({_NUMBER_OF})( of)?( units)? ({_FAILED})$|^({_FAILED}) (count|qty)$"),
    (
        "start",
        r"\b(start(ed)?|begin|from|install\w*|commission\w*|in service date|ship\w*|sold|tstart|startdatum|von)\b",
    ),
    ("end", r"\b(end(ed)?|stop(ped)?|finish\w*|exit|until|tstop|enddatum|ende|bis)\b|^to$"),
    ("inspection", r"\b(inspections?|inspected|readout)\b"),
    ("status", r"\b(status|fustat|indicator|flag|outcome)\b"),
    ("time", rf"\b({_TIME})\b|^[tx] ?i?$"),
    (
        "count",
        r"^(n|counts?|cnt|freq\w*|frecuencia|qty|qtd|quantity|number|num|units|pcs|pieces|multiplicity|"
        r"ties|how many|count of \w+|anz|stuck(zahl)?|"
        r"anzahl|haufigkeit|menge|nombre|effectif|cantidad|quantidade|aantal|数量|"
        rf"({_NUMBER_OF}) ?(of |in )?({_THINGS})|({_THINGS}) (count|qty)|"
        r"((case|freq\w*|obs\w*) ?)?(weights?|wts?|wgt)|w)$",
    ),
    ("mode", r"\b(modes?|causes?|mechanism|modo|causa|\w*ursache|failmode|failuremode)\b"),
    ("failures", rf"\b({_FAILED})\b"),
    ("survivors", rf"\b({_SURVIVED})\b"),
    (
        "status",
        r"\b(state|cens\w*|result|condition|delta|observed|zustand|etat|statut|estado|stato|статус|状态|状態)\b",
    ),
    ("status", r"^(f (or )?[sc]|[sc] (or )?f|δ|d)$"),
    ("stress", rf"\b({_DEGREES}|stress|volt\w*|kv|temp|temperature?|load|pressure|humidity|spannung)\b"),
    ("group", r"\b(groups?|grp|treatment|trt|arm|batch|lot|supplier|vendor|design|material|sex|gruppe|groupe|grupo)\b"),
)
# What the rules say of the commonest headings. Compiling the rules takes longer than a small fit.
PLAIN_HEADINGS = {"time": "time", "hours": "time", "status": "status", "count": "count", "group": "group"}


@lru_cache(maxsize=1024)
def words_of(heading: Cell) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-zD])", " ", text(heading)[:120])
    return " ".join(re.findall(r"[^\W_]+", folded(spaced)))


@lru_cache(maxsize=1024)
def role_named(heading: Cell) -> str | None:
    """The role that a heading suggests. The cells and the other columns may yet overrule it."""
    whole = text(heading)[:120]
    if not whole.strip("0123456789.,"):
        return None
    return PLAIN_HEADINGS.get(whole.lower()) or role_by_rules(whole)


def role_by_rules(whole: str) -> str | None:
    if whole == "#":
        return "ignore"
    if re.fullmatch(r"[FRSP] ?\([tx]\)|(?i:(batch|lot|group)[ _]size)", whole):
        return None
    if re.search(r"[°º] ?[CFK]\b|[℃℉]|^T ?[(\[][CFK][)\]]", whole) and not says(whole, _TIME):
        return "stress"
    outside = re.sub(r"[(\[].*?[)\]]", " ", whole).replace("#", " no ")
    for words in (words_of(outside), words_of(whole)):
        for role, pattern in _RULES:
            if re.search(pattern, words):
                return role
    return None


def says(heading: str, pattern: str) -> bool:
    """Whether the heading has these whole words."""
    return bool(re.search(rf"\b({pattern})\b", words_of(heading)))


def names_failure(heading: str) -> bool:
    return says(heading, _FAILED)


def surely_names_a_life(heading: str) -> bool:
    """Unlike 'age', 'month' and 'years employed', which may as well be covariates."""
    words = words_of(heading)
    if says(heading, "age"):
        return names_failure(heading)
    if says(heading, _OTHER_SPANS):
        return names_failure(heading)
    if says(heading, _LIFE) or re.fullmatch(r"[tx] ?i?", words):
        return True
    return words not in ("year", "month", "day") and all(re.fullmatch(_OF_A_LIFE, word) for word in words.split())


def plainly_names_a_life(heading: str) -> bool:
    """Unlike 'x', 'usage' and 'distance', which give the life only where nothing else could."""
    return surely_names_a_life(heading) and words_of(heading) != "x" and not says(heading, "usage|distance|odometer")


def has_other_senses(heading: str) -> bool:
    """A distance may be from the coast, 'min' a minimum and 'HR' a heart rate."""
    if names_failure(heading) or says(heading, "time|life|driven|run|travell?ed|covered"):
        return False
    return says(heading, "distance|usage") or words_of(heading) in _AMBIGUOUS_UNITS


def names_a_time(heading: str) -> bool:
    return says(heading, _TIME)


def names_returns(heading: str) -> bool:
    return says(heading, _RETURNED)


def names_last_sighting(heading: str) -> bool:
    return says(heading, rf"{_SIGHTING}|(last|latest) ?(date|dt|day|time|visit|known|alive|obs\w*|check\w*|ok)")


@lru_cache(maxsize=1024)
def describes_a_unit(heading: str) -> bool:
    """A known property, which says nothing of who failed or of how many."""
    if says(heading, "(batch|lot|group|sample|fleet) size"):
        return False
    if says(heading, "status|result|outcome") or names_failure(heading) or says(heading, _NUMBER_OF + "|total"):
        return says(
            heading, rf"({_BATCHES}|{_TRAITS}) (no|nr|number)|of ({_TRAITS})|(cell|platelet|cd4|wbc|node) count"
        )
    return names_a_measure(heading) or says(heading, f"{_BATCHES}|{_TRAITS}")


@lru_cache(maxsize=1024)
def names_units(heading: str) -> Literal["surely", "perhaps"] | None:
    """Whether the labels are those of single units. Under 'Device' they may as well be kinds of device."""
    words = words_of(heading.replace("#", " no "))
    if says(heading, rf"{_BATCHES}|status|mode|cause|event|{_TIME}") and not says(heading, "serial|patient|subject"):
        return None
    if re.fullmatch(
        rf"({_UNITS_BY_NAME}|{_EQUIPMENT}|p|u?subj|uniq\w*)? ?(ids?|identifier)", words
    ) and not words.startswith(("case", "part ")):
        return "surely"
    if re.fullmatch(rf"({_UNITS_BY_NAME})( ?(no|nr|num|number|name|code))?", words):
        return "surely"
    if says(heading, r"serial\w*|seriennummer|sn|s n|vin|mrn|(patient|subject) id"):
        return "surely"
    if says(heading, "id") or re.fullmatch(rf"({_EQUIPMENT}|name)( ?(no|nr|num|number|name|code))?", words):
        return "perhaps"
    return None


def names_a_measure(heading: str) -> bool:
    """A property of a unit, such as its weight, which is neither its life nor its status."""
    return says(heading, f"{_MEASURES}|kg|g|lbs?|mm|cm|hz|percent")


def names_a_date(heading: str) -> bool:
    return bool(re.search(r"\b(date|\w*datum|fecha|timestamp)\b", words_of(heading)))


def means_failed(words: str) -> bool | None:
    """Whether the words speak of failure or of survival. None if of both, or of neither."""
    failed, survived = (bool(re.search(rf"\b({pattern})\b", words)) for pattern in (_FAILED, _SURVIVED))
    if failed == survived:
        return None
    return failed != bool(re.search(r"\b(not|no|non|nicht|free|without|never)\b", words))


def one_means_failed(heading: str) -> bool | None:
    """What 1, true or yes stands for under this heading, or None where tools disagree, as on 'cens'."""
    words = words_of(re.sub(r"[(\[].*?[)\]]", " ", heading))
    if re.search(r"\bcens(or|oring|ure|ura)?\b", words):
        return None
    if words == "withdrawn":
        return False
    if re.search(rf"\b({_FAILED}|{_SURVIVED})\b", words):
        return means_failed(words)
    # Registries code vital status either way, and a smoking status is no outcome at all.
    if re.search(rf"\b(vital|survival|surv|life|living|health|operat\w+|pass|ok|{_OTHER_STATUSES})\b", words):
        return None
    return True if re.search(r"\b(status|fustat|delta|δ|observed)\b", words) else None
