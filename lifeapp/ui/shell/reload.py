"""Keeps the user's work in the browser tab's own storage, so that a reload, or a server's restart, loses nothing."""

import json
import operator
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import streamlit as st

from lifeapp.analysis.storage import load_untrusted, pack, unpack
from lifeapp.errors import InputError
from lifeapp.ui.shell import studies
from lifeapp.ui.shell.entries import Entries
from lifeapp.ui.shell.history import History, Step
from lifeapp.ui.shell.packed_history import Packer, small_files, unpacked
from lifeapp.ui.shell.session import Session

# Says only that some tab may hold an analysis, so that a first visit need not wait to ask.
_COOKIE = "lifeapp_kept"
# Each is sent only when it changes. `unsent` is the script's own: text in a paste box that the server has yet to see.
_SLOTS = ("data", "rest", "kept", "entries", "state", "history", "earlier", "unsent")
_OF_THE_HISTORY = ("history", "earlier")
_SCRIPT = """
export default function ({ data, setStateValue }) {
  const slot = (name) => `lifeapp.${name}`;
  if (data.ask) {
    let kept = {};
    try { kept = Object.fromEntries(data.ask.map((name) => [name, sessionStorage.getItem(slot(name))])); } catch {}
    setStateValue("kept", kept);
    return;
  }
  if (!window.lifeappKeepsText) {
    window.lifeappKeepsText = true;
    document.addEventListener("input", ({ target }) => {
      const name = target.closest?.("[class*=st-key-pasted-]")?.className.match(/st-key-pasted-(\\w+)/)[1];
      try { if (name) sessionStorage.setItem(slot("unsent"), JSON.stringify({ [name]: target.value })); } catch {}
    });
  }
  try {
    sessionStorage.removeItem(slot(data.name));
    // Earlier rows give up their room to the work in hand.
    try { sessionStorage.setItem(slot(data.name), data.packed); } catch {
      sessionStorage.removeItem(slot("earlier"));
      sessionStorage.setItem(slot(data.name), data.packed);
    }
    document.cookie = `${data.cookie}=1; path=/; SameSite=Lax`;
  } catch {
    if (!data.failed) setStateValue("failed", data.packed.length);
  }
}
"""


def _keeper(key: str, **data: Any) -> Any:
    component = st.components.v2.component("keeper", js=_SCRIPT)
    return component(key=key, data=data, on_kept_change=lambda: None, on_failed_change=lambda: None)


def restore(session: Session) -> bool:
    """False while the browser has yet to answer."""
    if session.drafts.get("restored") or st.context.cookies.get(_COOKIE) != "1":
        return True
    with st.container(key="asker"):
        kept = _keeper("ask", ask=_SLOTS).kept
    if kept is not None:
        reopen(session, kept)
        # Streamlit knows elements by position: drawn below the asker, the page would jump up at the next click.
        st.rerun()
    return False


def reopen(session: Session, kept: Any) -> None:
    session.drafts["restored"] = True
    slots = {name: text for name, text in kept.items() if isinstance(text, str)} if isinstance(kept, dict) else {}
    if "data" in slots and "rest" in slots:
        try:
            session.reopen(load_untrusted({"data": unpack(slots["data"]).get("data")} | unpack(slots["rest"])))
        except InputError as error:
            session.drafts["fault"] = f"The analysis from before the reload could not be opened. {error}"
    # A part that is absent, or in another release's form, must not keep the others from coming back.
    for part in (_reopen_kept, _reopen_entries, _reopen_history, _reopen_study, _reopen_unsent):
        with suppress(InputError, ValueError, KeyError, TypeError, AttributeError):
            part(session, slots)


def _reopen_kept(session: Session, slots: dict[str, str]) -> None:
    """They may name the rows in use, which must then be those that were stored with them."""
    stored = unpack(slots["kept"])
    if stored["kept"] and stored["key"] == unpack(slots["data"])["key"]:
        session.kept = load_untrusted(dict(session.analysis) | {"kept": stored["kept"]}).kept or {}


def _reopen_entries(session: Session, slots: dict[str, str]) -> None:
    session.entries = Entries.model_validate_json(json.dumps(unpack(slots["entries"])))


def _reopen_history(session: Session, slots: dict[str, str]) -> None:
    present = Step("", session.document, session.entries.model_copy(deep=True))
    session.history = History([present])
    columns = session.source.columns
    in_use = {} if columns is None else {unpack(slots["data"])["key"]: columns}
    session.history = unpacked(slots["history"], slots.get("earlier", "{}"), in_use, present)


def _reopen_study(session: Session, slots: dict[str, str]) -> None:
    session.study = studies.claim(unpack(slots["state"])["study"])


def _reopen_unsent(session: Session, slots: dict[str, str]) -> None:
    entries = session.entries
    for name, text in json.loads(slots["unsent"]).items():
        if text.strip() and text != entries.pasted.get(name):
            entries.pasted[name], entries.waiting[name] = text, "paste"


def _packed_once(session: Session, slot: str, content: Callable[[], dict[str, Any]], *parts: object) -> str:
    """For large parts, which are replaced and never changed."""
    key = f"packed.{slot}"
    if key not in session.drafts or not all(map(operator.is_, session.drafts[key][0], parts)):
        session.drafts[key] = parts, pack(content())
    return str(session.drafts[key][1])


def packed_slots(session: Session) -> dict[str, str]:
    """Of the work as it was last recorded."""
    packer: Packer = session.drafts.setdefault("packer", Packer())
    source, present = session.source, session.history.present
    history, earlier, key = packer.pack(session.history)
    entries = present.entries

    def kept() -> dict[str, Any]:
        written = session.document.unchecked(against=None).to_dict()["kept"] if session.kept else None
        return {"kept": written, "key": key}

    return {
        "data": _packed_once(session, "data", lambda: {"data": source.to_dict(), "key": key}, source),
        "rest": pack(session.document.unchecked(data=None, kept=None).to_dict()),
        "kept": _packed_once(session, "kept", kept, source, session.kept),
        "state": pack({"study": session.study.ticket if session.study else ""}),
        "entries": _packed_once(session, "entries", lambda: small_files(entries).model_dump(mode="json"), entries),
        "history": history,
        "earlier": earlier,
    }


def keep(session: Session) -> bool:
    """False if the browser has no room for the analysis or the entries."""
    fits = True
    with st.container(key="keeper"):
        for name, packed in packed_slots(session).items():
            failed = st.session_state.get(f"keep.{name}", {}).get("failed") == len(packed)
            _keeper(f"keep.{name}", name=name, packed=packed, cookie=_COOKIE, failed=failed)
            fits &= not failed or name in _OF_THE_HISTORY
    return fits
