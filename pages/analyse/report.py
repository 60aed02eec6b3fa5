"""The analysis to keep: a report, a saved file, a link or a script."""

from dataclasses import replace
from functools import partial

import streamlit as st

from lifeapp.analysis.document import Analysis
from lifeapp.analysis.result import Result, study_of
from lifeapp.present.output import subject
from lifeapp.present.output.paper import paper_zip
from lifeapp.present.output.report import report_html
from lifeapp.present.output.script import as_script
from lifeapp.present.output.sections import parts, sections
from lifeapp.present.topics.fitted.reliability import was_used
from lifeapp.ui.editors import estimation
from lifeapp.ui.shell import keeping
from lifeapp.ui.shell.session import current
from lifeapp.ui.widgets import controls, show

_LONGEST_SCRIPT_SHOWN = 20_000

session = current()
analysis, job = session.result.analysis, session.study
show.lead("Keep this analysis as a report that works offline, a file to open again, a link, or a Python script.")
planned = study_of(analysis) if job and analysis.study else None
# The plans may have been renamed since the run.
study = replace(job.progress.result, study=planned) if job and planned and job.study == planned else None
# A study that has not been run has nothing to report.
reportable = analysis if study else analysis.unchecked(study=None)
reportable = reportable.unchecked(kept=session.document.kept)
if subject.can_leave_out_data(reportable):
    label = show.plain(f"Include “{session.source.title}” and its fit, although the plan needs no data")
    controls.viewed(controls.toggle, label, subject.WITH_STAND_IN, subject.is_worked_on(reportable))
whole = subject.reported(session.result.beside(reportable.unchecked(view=session.document.view)))
available = {"reliability": "Reliability"} if whole.has_rows and was_used(session.view) else {}
available |= parts(whole) | ({"study": "Simulation study"} if study else {})
# Every analysis of the dashboard has Bayes settings, so they alone do not show that the user wants that section.
unseen = [] if session.view.get("bayes.opened") or (analysis.bayes and analysis.bayes.priors) else ["bayes"]
left_out = controls.remembered("report.left_out", unseen)
words = "A part joins the list once you have opened its page."
included = (
    controls.pills("Include", "report.parts", [key for key in available if key not in left_out], available, help=words)
    if available
    else []
)
chosen_out = [key for key in dict.fromkeys([*left_out, *available]) if key not in included]
if chosen_out != left_out:
    session.view["report.left_out"] = chosen_out
with st.expander("Interval method and scale"), st.container(horizontal=True, vertical_alignment="bottom"):
    estimation.edit_interval_method(width=200)
    estimation.choose_paper(width=200)
    session.view["report.every_method"] = controls.viewed(
        controls.toggle, "The other methods beside it", "report.every_method", False
    )
dropped = {key: None for key in (*chosen_out, "study") if key not in included and key in Analysis.model_fields}
if {"prediction", "against", "forecast"} & set(included):
    # They need the priors, even where the report leaves the Bayes section out.
    dropped.pop("bayes", None)
document = session.document.replace(**dropped, view=session.document.view | {"report.left_out": chosen_out})
# A download is made off the page's own thread, so this result must not draw progress bars.
result = subject.reported(Result(document, session.memo, study=study if "study" in included else None))
title = subject.title_of(result.analysis)

with st.container(horizontal=True):
    show.download("Download the report", f"{title} report", "html", partial(report_html, result), type="primary")
    words = "LaTeX for every section, the figures as PDF, and the analysis that reproduces them."
    paper = partial(paper_zip, result)
    show.download("Download the paper", f"{title} paper", "zip", paper, type="secondary", help=words)
    keeping.save_button(session, "report.save")
keeping.warn_of_unfinished(session)
chosen, tab = controls.tabs("report.tab", ["Preview", "Show as Python", "Link"])
with tab:
    if chosen == "Preview":
        show.caption("The report opens with one page to sign. It also holds the charts, the methods and the seeds.")
        setting, *answers = sections(Result(result.analysis, session.memo, session.watch, result.study))
        for section in (*answers[:1], setting, *answers[1:]):
            if section.title:
                st.subheader(section.title, anchor=False)
                show.lead(section.lead)
            show.notes(note for note in section.notes if note.message in (*section.cautions, *section.remarks))
            for table in filter(None, section.tables):
                show.table(table, section.title)
    elif chosen == "Show as Python":
        script = as_script(result, session.reading_options)
        show.download("Download the script", title, "py", script)
        if len(script) < _LONGEST_SCRIPT_SHOWN:
            st.code(script)
        else:
            show.caption("The script holds all the rows, and is too long to show here.")
    else:
        keeping.link(session)
