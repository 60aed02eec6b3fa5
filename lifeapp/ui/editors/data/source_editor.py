"""The five ways to get data: a sample, a file, pasted text, a typed table and a simulation."""

from collections.abc import Callable, Mapping
from contextlib import suppress

import streamlit as st

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.editing.edits import filled, with_second, with_some_data
from lifeapp.analysis.editing.new_data import relabelled
from lifeapp.analysis.result import Result
from lifeapp.analysis.source import ReadingNote, Simulation, Source
from lifeapp.data.lifedata import LifeData
from lifeapp.data.reading.reader import read
from lifeapp.data.samples import SAMPLES
from lifeapp.errors import InputError, Note
from lifeapp.limits import FILE_BYTES
from lifeapp.model.families.distributions import DISTRIBUTIONS
from lifeapp.model.model import Model
from lifeapp.present.topics.data import counts, model_text
from lifeapp.present.topics.vocabulary import ENGINEERING, vocabulary_of
from lifeapp.ui.editors.data import typed_table
from lifeapp.ui.editors.data.reading import FileReader
from lifeapp.ui.editors.model_editor import edit_values
from lifeapp.ui.shell import keeping
from lifeapp.ui.shell.entries import File
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

WAYS = {"sample": "Sample", "upload": "Upload a file", "paste": "Paste", "type": "Type", "simulate": "Simulate"}
FIT_PAGE = "pages/analyse/fit.py"
_SEED_HELP = "The same seed gives the same data."
Accept = Callable[[Source], None]


def choose_way(name: str, source: Source | None, ways: Mapping[str, str] = WAYS, usual: str | None = None) -> str:
    usual = usual or ("sample" if source is None or source.sample else "simulate" if source.simulate else "upload")
    return controls.viewed(
        controls.segments, "Where the data come from", f"{name}.way", usual, ways, label_visibility="collapsed"
    )


def choose_sample(name: str, source: Source | None, accept: Accept) -> None:
    was = source.sample if source else None
    titles: dict[str | None, str] = {} if was else {None: "Choose a sample"}
    titles |= {key: each.title for key, each in SAMPLES.items()}
    chosen = controls.select("Sample", f"{name}.sample", was, titles, width=480)
    if chosen != was:
        accept(Source(sample=chosen))
        current().note_use(name, f"Sample: {titles[chosen]}")
        current().entries.stop_waiting(name)
        st.rerun()
    if was:
        show.caption(f"{SAMPLES[was].description} Source: {SAMPLES[was].source}.")


def _is_in_use(data: LifeData, source: Source | None) -> bool:
    return bool(source and source.columns and source.unfiltered.digest == data.digest)


def entry_key(name: str) -> str:
    """For a widget that holds an entry, and must start afresh when Undo takes that entry back."""
    revision = current().entries_revision
    return f"{name}-{revision}" if revision else name


def _use(name: str, chosen: Source, accept: Accept) -> None:
    accept(chosen)
    current().entries.stop_waiting(name)


def _edited(chosen: Source, source: Source | None) -> Source:
    """Rows that were changed in the table still owe their history to the file that they came from."""
    if source is None or not source.reading or source.columns is None:
        return chosen
    remark = ReadingNote(code="edited", message="The rows were then edited in a table.")
    if relabelled(source, chosen):
        return chosen.unchecked(name=source.name)
    return chosen.unchecked(reading=tuple(dict.fromkeys((*source.reading, remark))))


def _offer(name: str, way: str, data: LifeData, title: str, source: Source | None, accept: Accept) -> None:
    """What was understood, with a button if these are not the data in use."""
    entries = current().entries
    words = vocabulary_of(current().document) if name == "data" and _is_in_use(data, source) else ENGINEERING
    sentence = next((note.message for note in data.notes if note.code == "understood"), f"{counts(data)}.")
    if _is_in_use(data, source):
        if entries.waiting.get(name) == way:
            del entries.waiting[name]
        st.success(show.plain(f"In use, as read. {words.say(sentence)}"), icon=":material/check:")
    else:
        with st.container(horizontal=True, vertical_alignment="center"):
            if st.button("Use these data", key=f"{name}.{way}.accept", type="primary"):
                chosen = Source.holding(data, title, as_read=True)
                _use(name, _edited(chosen, source) if way == "type" else chosen, accept)
                if way == "type":
                    entries.typed.pop(name, None)
                st.rerun()
            st.text(words.say(sentence))
    show.notes(Note(note.code, words.say(note.message)) for note in data.notes if note.message != sentence)


def take_file(file: File) -> bool:
    """From outside the Data page. False if the file raises a question, which that page must then ask."""
    session = current()
    if keeping.is_saved_analysis(file):
        keeping.open_saved(session, file)
        return True
    session.entries.files["data"], session.entries.waiting["data"] = file, "upload"
    session.view["data.way"] = "upload"
    try:
        data = read(file.content)
    except InputError:
        return False
    file.read_as = data.digest
    _use("data", Source.holding(data, file.title, as_read=True), session.start_on)
    return True


def _open_saved(name: str, file: File) -> None:
    """As the analysis, or in the place of the second sample as that sample."""
    session = current()
    # The uploader is for data, so it lets go of this file.
    session.entries_revision += 1
    if name != "data":
        keeping.open_saved(session, file, lambda saved: with_second(session.document, with_some_data(saved)))
    elif keeping.open_saved(session, file):
        st.switch_page(FIT_PAGE)
    st.rerun()


def upload(name: str, source: Source | None, accept: Accept) -> None:
    """A file is put to use as soon as it reads without a question, and again whenever it is read differently."""
    entries, key = current().entries, entry_key(f"{name}.upload")

    def keep() -> None:
        # An uploader forgets its file when the user leaves the page.
        if given := st.session_state[key]:
            file = File(title=given.name, content=given.getvalue())
            if keeping.is_saved_analysis(file):
                current().drafts["saved analysis"] = file
            else:
                entries.files[name], entries.waiting[name] = file, "upload"
        else:
            entries.files.pop(name, None)
            entries.stop_waiting(name)

    if saved := current().drafts.pop("saved analysis", None):
        _open_saved(name, saved)
    st.file_uploader(
        "A CSV, text, xlsx, xls or ods file with a row for each unit or time, or a saved analysis",
        key=key,
        on_change=keep,
        help=f"A data file may have {FILE_BYTES // 2**20} MB. A saved analysis may be larger.",
    )
    if (file := entries.files.get(name)) is None:
        return
    if st.session_state[key] is None:
        show.caption(f"Last uploaded: {file.title}")
    verdict = st.container()
    data = FileReader(f"{name}.upload", file.content).draw()
    was, file.read_as = file.read_as, "" if data is None else data.digest
    if data is None:
        if was:
            entries.waiting[name] = "upload"
    elif was != file.read_as:
        _use(name, Source.holding(data, file.title, as_read=True), accept)
        if was is None and name == "data":
            st.switch_page(FIT_PAGE)
        st.rerun()
    else:
        with verdict:
            _offer(name, "upload", data, file.title, source, accept)


def paste(name: str, source: Source | None, accept: Accept) -> None:
    # The key is the one by which `reload` knows the box in the browser.
    entries, key = current().entries, entry_key(f"pasted-{name}")

    def keep() -> None:
        entries.pasted[name], entries.waiting[name] = st.session_state[key], "paste"
        if not entries.pasted[name].strip():
            del entries.waiting[name]

    if key not in st.session_state:
        st.session_state[key] = entries.pasted.get(name, "")
    label = "Cells copied from a spreadsheet, or a list of times with + after each survivor"
    typed = st.text_area(
        label, st.session_state[key], key=key, on_change=keep, placeholder="17.9, 28.9, 33, 41.5+, 52+", height=130
    )
    verdict = st.container()
    if typed.strip() and (data := FileReader(f"{name}.paste", typed.encode(errors="replace")).draw()) is not None:
        with verdict:
            _offer(name, "paste", data, "Pasted data", source, accept)


def type_in(name: str, source: Source | None, accept: Accept) -> None:
    entries, in_use = current().entries, typed_table.of_source(source)
    before = entries.typed.get(name, in_use)
    table = typed_table.edit(name, before)
    if table != before:
        entries.typed[name], entries.waiting[name] = table, "type"
    with show.guarded():
        if data := typed_table.rows_of(table):
            _offer(name, "type", data, table.title, source, accept)


def offer_rows(way: str, name: str, source: Source | None, accept: Accept) -> None:
    """The controls of any way but a simulation."""
    {"upload": upload, "paste": paste, "type": type_in}.get(way, choose_sample)(name, source, accept)


def simulated_model(analysis: Analysis) -> Model:
    """The analysis's model, with the failure modes and knots that its rows gave it: a simulation has no such rows."""
    with suppress(InputError):
        if analysis.model.awaits_data:
            return analysis.model.for_new_test(Result(analysis, current().memo).model)
    return analysis.model


def simulation(name: str, source: Source | None, model: Model, values: dict[str, float]) -> Source:
    """The simulated source that the controls describe. It starts from `values` of the model's parameters."""
    was = source.simulate if source else None
    if source and was and was.hidden:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            seed = controls.whole("Seed", f"{name}.seed", was.seed, help=_SEED_HELP, width=200)
            hidden = _hide_truth(name, was)
        is_same = (seed, hidden) == (was.seed, was.hidden)
        return source if is_same else source.replace(simulate=was.replace(seed=seed, hidden=hidden))
    before = (was or Simulation(truth={})).drawn_from(model)
    # A typed distribution, or a model with parts, can be drawn from while it is the one fitted or drawn from.
    special = [each for each in (before, Simulation(truth={}).drawn_from(model)) if not _is_plain(each)]
    models = {model_text(each): each for each in special}
    models |= {family.label: Model(key, stress=model.stress) for key, family in DISTRIBUTIONS.items()}
    first, second, third = st.columns([3, 1, 1.4], vertical_alignment="bottom")
    with first:
        labels = {label: label for label in models}
        drawn_from = models[controls.select("Draw lives from", f"{name}.family", model_text(before), labels)]
    with second:
        seed = controls.whole("Seed", f"{name}.seed", was.seed if was else 1, help=_SEED_HELP)
    with third:
        hidden = _hide_truth(name, was) if was else None
    known = was.generating(model).fixed if was else model.fixed | values
    if drawn_from.distribution != before.distribution:
        known = {key: value for key, value in known.items() if model.stress and key == model.stress.parameter.name}
    truth = edit_values(f"{name}.truth", drawn_from, known)
    if source and was and (drawn_from, seed, truth) == (before, was.seed, filled(drawn_from, known)):
        return source.replace(simulate=was.replace(hidden=True)) if hidden else source
    drawn_from.point(truth)
    drawn = Simulation.drawing(drawn_from, truth, seed).replace(hidden=hidden)
    return Source(simulate=drawn, unit=source.unit if was and source else None)


def _hide_truth(name: str, simulation: Simulation) -> bool | None:
    words = "For a class to guess. No page, report or download shows it, but the answer key and “Save with the truth”."
    return controls.toggle("Hide the truth", f"{name}.hidden", bool(simulation.hidden), help=words) or None


def _is_plain(model: Model) -> bool:
    return Simulation.drawing(model, {}, 1).parts is None
