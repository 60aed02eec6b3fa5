"""Life data, checked once and independent of any model."""

import hashlib
import sys
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifeapp import limits
from lifeapp.data.checks import (
    blank_as,
    broken_episode,
    checked_rows,
    plain_columns,
    require_same_length,
    require_whole,
)
from lifeapp.data.columns import Coded, RowError, covariate_columns
from lifeapp.errors import InputError, Note, counted, shortened
from lifeapp.numerics.arrays import Array

# The label of the rows that have none. They may be picked out, but are no group to compare with the others.
BLANK = "(blank)"

__all__ = ["COLUMNS", "REPEATED", "LifeData", "RowError", "as_life_data"]

# What a row may carry besides its times and its count.
_FURTHER = ("entry", "stress", "group", "mode", "cutoff", "weight", "id")
COLUMNS = ("time", "status", "count", "removed", "lower", "upper", *_FURTHER)
REPEATED = ("separate", "related", "episodes")


class LifeData:
    """Units that failed at a time, failed within an interval, or were still working when last seen.

    Give `time` with an optional `status` (1 failed, 0 still working), or `lower` and `upper` for inspection data.
    `count` is the number of units in a row, `removed` the number of working units withdrawn at the row's time,
    and `entry` the age at which a unit came under observation. `mode` is each failure's mode, or None where it is
    unknown; a survivor has none. `covariates` maps names to further columns, and may be a DataFrame. Durations are
    counted in days. `time` may also be SciPy's `CensoredData`.

    `cutoff` is the age by which a row had to fail to be in the data (right truncation), or None. `weight` multiplies a
    row's term of the likelihood, and is not a number of units. `id` labels each row's unit, and `repeated` says what
    rows with one label are: "separate" units, a "related" cluster, or "episodes" of one life.

    Every row is kept as an interval (lower, upper]: equal ends are an exact failure, an infinite upper a survivor.
    """

    def __init__(
        self,
        time: ArrayLike | None = None,
        status: ArrayLike | None = None,
        count: ArrayLike | None = None,
        *,
        removed: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        stress: ArrayLike | None = None,
        group: ArrayLike | Coded | None = None,
        mode: ArrayLike | Coded | None = None,
        cutoff: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        id: ArrayLike | Coded | None = None,
        repeated: str | None = None,
        covariates: Mapping[str, ArrayLike] | Any = None,
        unit: str | None = None,
        notes: tuple[Note, ...] = (),
    ) -> None:
        if _is_censored_data(time):
            time, (lower, upper) = None, _ends_of_censored_data(time)
        further = (entry, stress, group, mode, cutoff, weight, id)
        given = zip(COLUMNS, (time, status, count, removed, lower, upper, *further), strict=True)
        columns, unit = plain_columns({name: values for name, values in given if values is not None}, unit)
        others = {} if covariates is None else covariate_columns(covariates)
        require_same_length([*columns.items(), *others.items()])
        rows = checked_rows(columns)
        if "removed" in columns:
            rows, others = _with_withdrawals(rows, others, columns["removed"])
        if "mode" in rows:
            rows["mode"][rows["upper"] == np.inf] = None
        total = rows["count"].sum()
        limits.enforce(total, limits.UNITS, "units")
        if not total:
            raise InputError("The data hold no units: every count is 0.")
        for values in (*rows.values(), *others.values()):
            values.flags.writeable = False
        self._rows = rows
        self.lower: Array = rows["lower"]
        self.upper: Array = rows["upper"]
        self.count: Array = rows["count"]
        self.entry: Array | None = rows.get("entry")
        self.stress: Array | None = rows.get("stress")
        self.group: Array | None = rows.get("group")
        self.mode: Array | None = rows.get("mode")
        self.cutoff: Array | None = rows.get("cutoff")
        self.weight: Array | None = rows.get("weight")
        self.id: Array | None = rows.get("id")
        self.repeated = _checked_repeated(repeated, self.id)
        self.covariates: dict[str, Array] = others
        self.unit = unit
        self.notes = notes
        if self.repeated == "episodes":
            self._check_episodes()

    def _check_episodes(self) -> None:
        if fault := broken_episode(self._id_codes, self.entry, self.lower, self.upper):
            raise InputError(fault.message(self._rows["id"][fault.later], fault.earlier + 1, fault.later + 1))

    @cached_property
    def _id_codes(self) -> Array:
        """Each row's id as a number from 0."""
        ids = self._rows["id"].tolist()
        codes = {label: code for code, label in enumerate(dict.fromkeys(ids))}
        return np.fromiter(map(codes.__getitem__, ids), int, len(ids))

    def __len__(self) -> int:
        return len(self.lower)

    def __repr__(self) -> str:
        return f"LifeData({counted(self.units, 'unit')}, {counted(self.failures, 'failure')})"

    @cached_property
    def is_exact(self) -> Array:
        return self.lower == self.upper

    @cached_property
    def is_survivor(self) -> Array:
        return self.upper == np.inf

    @cached_property
    def is_interval(self) -> Array:
        return ~(self.is_exact | self.is_survivor)

    @property
    def last_seen(self) -> Array:
        """When each row's units left the test: a failure's time or its interval's end, or a survivor's time."""
        return np.where(self.is_survivor, self.lower, self.upper)

    @cached_property
    def is_continued(self) -> Array:
        """The episodes that a later one of the same unit follows."""
        continued = np.zeros(len(self), bool)
        if self.repeated == "episodes":
            order = np.lexsort((self.last_seen, self._id_codes))
            continued[order[:-1]] = np.diff(self._id_codes[order]) == 0
        return continued & self.is_survivor

    @cached_property
    def is_in_service(self) -> Array:
        """The rows of the units that were still working when they were last seen."""
        return self.is_survivor & ~self.is_continued

    @cached_property
    def units(self) -> int:
        """The number of units. One with several episodes counts once, so it may be less than the sum of `count`."""
        continued = self.count @ self.is_continued if self.repeated == "episodes" else 0
        return int(self.count.sum() - continued)

    @cached_property
    def survivors(self) -> int:
        """The number of units that were still working when last seen."""
        return self.units - self.failures

    @cached_property
    def failures(self) -> int:
        """The number of units that failed, at a known time or within an interval."""
        return int(self.count @ ~self.is_survivor)

    @cached_property
    def groups(self) -> tuple[str, ...]:
        """The labels in the group column, in the order in which they first appear."""
        return () if self.group is None else tuple(dict.fromkeys(self.group[self.count > 0].tolist()))

    @property
    def named_groups(self) -> tuple[str, ...]:
        return tuple(label for label in self.groups if label != BLANK)

    @cached_property
    def modes(self) -> tuple[str, ...]:
        """The failure modes that occur, sorted."""
        return () if self.mode is None else tuple(sorted(set(self.mode[self.count > 0].tolist()) - {None}))

    @cached_property
    def clusters(self) -> Array | None:
        """Each row's cluster as a number from 0, where rows with one id are related."""
        return self._id_codes if self.repeated == "related" else None

    @property
    def whole_units(self) -> Array | None:
        """The same for episodes too: the rows that a robust variance must sum before it squares them."""
        return None if self.repeated == "separate" else self._id_codes

    @cached_property
    def kinds(self) -> frozenset[str]:
        """The kinds of row that it holds, as `model/abilities.py` names them."""
        rows_of_kind = {
            "exact": self.is_exact,
            "survivor": self.is_survivor,
            "interval": self.is_interval,
            "entry": None if self.entry is None else self.entry > 0,
            "cutoff": None if self.cutoff is None else self.cutoff < np.inf,
        }
        kinds = {kind for kind, rows in rows_of_kind.items() if rows is not None and self.count @ rows}
        if self.weight is not None:
            kinds.add("weight")
        if self.repeated == "related":
            kinds.add("cluster")
        return frozenset(kinds)

    @cached_property
    def digest(self) -> str:
        """A key for caches."""
        hashed = hashlib.sha256(repr((list(self._rows), self.unit, self.repeated, *self.covariates)).encode())
        for values in (*self._rows.values(), *self.covariates.values()):
            hashed.update(repr(values.tolist()).encode() if values.dtype == object else values.tobytes())
        return hashed.hexdigest()

    def covariate(self, name: str) -> Array:
        """A covariate by its heading. 'group' and 'stress' also name those columns, whatever their headings."""
        known = {key: self._rows[key] for key in ("group", "stress") if key in self._rows} | self.covariates
        if name not in known:
            raise InputError(f"The data have no column '{shortened(name)}'. Their covariates: {_named(known)}.")
        if name == "group" and name not in self.covariates and BLANK in self.groups:
            return np.where(known[name] == BLANK, np.array(None), known[name])
        return known[name]

    def replace(self, **changes: Any) -> "LifeData":
        """A copy with other `lower`, `upper`, `count`, `entry`, labels, `covariates`, `unit` or `notes`."""
        kept: dict[str, Any] = {**self._rows, "covariates": self.covariates, "unit": self.unit, "notes": self.notes}
        copy = LifeData(**kept | changes)
        # Episodes are checked as the user gives them. A resample may hold one twice.
        if "repeated" not in changes and copy.id is not None:
            copy.repeated = self.repeated
        return copy

    def select(self, rows: Array) -> "LifeData":
        """The rows picked by a mask or by indices."""
        return self.replace(**_picked(self._rows, rows), covariates=_picked(self.covariates, rows))

    def of_group(self, label: str) -> "LifeData":
        """One group's rows. Where the only labels are failure modes, the same as `of_mode`."""
        if self.group is None and self.modes:
            return self.of_mode(label)
        if label not in self.groups:
            raise InputError(f"The data have no group '{shortened(label)}'. Their groups: {_named(self.groups)}.")
        return self.select(np.asarray(self.group == label))

    def of_mode(self, label: str) -> "LifeData":
        """The failures of one mode. Every other unit survived that mode for as long as it is known to have worked."""
        if self.mode is None or label not in self.modes:
            raise InputError(f"The data have no failure mode '{shortened(label)}'. Their modes: {_named(self.modes)}.")
        if "cutoff" in self.kinds:
            raise InputError(
                "With cutoffs one failure mode cannot be fitted alone: a row is in the data because any mode struck "
                "in time. Fit all the modes together."
            )
        notes = self.notes
        if unknown := self.count @ (np.equal(self.mode, np.array(None)) & ~self.is_survivor):
            said = f"{counted(unknown, '«failure»')} of unknown «mode» counted as not '{shortened(label)}'."
            notes += (Note("unknown_modes", said),)
        return self.replace(upper=np.where(self.mode == label, self.upper, np.inf), notes=notes)

    @staticmethod
    def join(parts: "list[LifeData]") -> "LifeData":
        """The rows of all parts, which must have the same columns."""
        return parts[0].replace(
            **_joined([part._rows for part in parts]),
            covariates=_joined([part.covariates for part in parts]),
            notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        )

    def to_columns(self) -> dict[str, Any]:
        """The fewest columns, as plain lists, from which `LifeData(**columns)` gives these rows again.

        `repeated` and `unit` are not among them.
        """
        columns: dict[str, Array]
        if self.is_interval.any():
            columns = {"lower": self.lower, "upper": np.where(self.is_survivor, None, self.upper)}  # type: ignore[call-overload]
        else:
            columns = {"time": self.lower, "status": self.is_exact.astype(int)}
        if (self.count != 1).any():
            columns["count"] = self.count.astype(np.int64)
        columns |= {name: self._rows[name] for name in _FURTHER if name in self._rows}
        if self.cutoff is not None:
            columns["cutoff"] = np.where(self.cutoff < np.inf, self.cutoff, np.array(None))
        lists: dict[str, Any] = {name: values.tolist() for name, values in columns.items()}
        if self.covariates:
            lists["covariates"] = {name: _with_none(values) for name, values in self.covariates.items()}
        return lists

    def summary(self) -> dict[str, Any]:
        return {
            "units": self.units,
            "failures": self.failures,
            "survivors": self.survivors,
            "interval_failures": int(self.count @ self.is_interval),
            "unit": self.unit,
        }


def as_life_data(given: Any) -> LifeData:
    if not (isinstance(given, LifeData) or _is_censored_data(given)):
        raise InputError("The data must be LifeData: build them with lifeapp.LifeData(...) or lifeapp.read(...).")
    return given if isinstance(given, LifeData) else LifeData(given)


def _checked_repeated(repeated: str | None, ids: Array | None) -> str:
    if repeated is None:
        return "separate"
    if repeated not in REPEATED:
        raise InputError(f"'repeated' must be one of {', '.join(REPEATED)}, not '{shortened(repeated)}'.")
    if repeated != "separate" and ids is None:
        raise InputError(f"Rows can be '{repeated}' only with an 'id' column, which says whose they are.")
    return repeated


def _is_censored_data(given: Any) -> bool:
    """Whoever holds one has loaded scipy.stats, which is slow to load."""
    return "scipy.stats" in sys.modules and isinstance(given, sys.modules["scipy.stats"].CensoredData)


def _ends_of_censored_data(given: Any) -> tuple[Array, Array]:
    """SciPy offers no public way to read the values back."""
    exact, left, right, within = given._uncensored, given._left, given._right, given._interval
    lower = np.concatenate([exact, np.zeros(len(left)), right, within[:, 0]])
    return lower, np.concatenate([exact, left, np.full(len(right), np.inf), within[:, 1]])


def _named(names: Any) -> str:
    return shortened(", ".join(names), 200) or "none"


def _picked(columns: dict[str, Array], rows: Array) -> dict[str, Array]:
    return {name: values[rows] for name, values in columns.items()}


def _joined(parts: list[dict[str, Array]]) -> dict[str, Array]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _with_none(values: Array) -> list[Any]:
    """JSON has no NaN."""
    return (values if values.dtype == object else np.where(np.isnan(values), np.array(None), values)).tolist()


def _with_withdrawals(
    rows: dict[str, Array], covariates: dict[str, Array], removed: Array
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Add a survivor row for the units withdrawn at each failure, or at the end of each interval."""
    removed = blank_as(removed, 0)
    require_whole("removed", removed)
    at = removed > 0
    added = _picked(rows, at)
    added["lower"] = np.where(np.isinf(added["upper"]), added["lower"], added["upper"])
    added |= {"upper": np.full(at.sum(), np.inf), "count": removed[at]}
    if "cutoff" in rows and (added["cutoff"] < np.inf).any():
        row = int((at & (rows["cutoff"] < np.inf)).argmax())
        raise RowError(row, "removed", "a row with a cutoff holds only units that failed, so none was withdrawn")
    return _joined([rows, added]), _joined([covariates, _picked(covariates, at)])
