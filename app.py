"""The dashboard: `streamlit run app.py`, or `lifeapp`."""

import streamlit as st

from lifeapp.ui.shell import frame, menu

st.set_page_config(page_title="lifeapp", page_icon="📉", layout="wide", initial_sidebar_state=320)

data = st.Page("pages/analyse/data.py", title="Data")
fit = st.Page("pages/analyse/fit.py", title="Fit", url_path="home", default=True)
# The default page lives at the root, but people will guess this address for it.
alias = st.Page(lambda: st.switch_page(fit), title="Fit", url_path="fit", visibility="hidden")
demonstration = st.Page("pages/plan/demonstration.py", title="Demonstrate reliability")
pages = {
    "": [
        data,
        fit,
        alias,
        st.Page("pages/analyse/bayes.py", title="Bayes"),
        st.Page("pages/analyse/reliability.py", title="Reliability"),
        st.Page("pages/analyse/report.py", title="Report"),
    ],
    "Compare": [
        st.Page("pages/analyse/side_by_side.py", title="Side by side", url_path="side-by-side"),
        st.Page("pages/analyse/compare.py", title="Compare models"),
        st.Page("pages/analyse/groups.py", title="Groups"),
        st.Page("pages/analyse/covariates.py", title="Covariates"),
        st.Page("pages/analyse/strength.py", title="Stress–strength"),
    ],
    "Predict": [
        st.Page("pages/analyse/extrapolation.py", title="Extrapolation", visibility=menu.for_trials()),
        st.Page("pages/analyse/predict.py", title="Future sample"),
        st.Page("pages/analyse/forecast.py", title="Fleet and warranty"),
    ],
    "Plan": [
        st.Page("pages/plan/design.py", title="Design a test"),
        demonstration,
        st.Page("pages/plan/study.py", title="Simulation study"),
    ],
    "Learn": [
        st.Page("pages/learn/examples.py", title="Worked examples"),
        st.Page("pages/learn/lessons.py", title="Lessons"),
    ],
}
page = st.navigation(pages, position="top")
# These bring their own data and models, or need none.
frame.run(page, data, with_sidebar=page not in (demonstration, *pages["Learn"]))
