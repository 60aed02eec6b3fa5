"""Starts Streamlit for the `lifeapp` command, and passes its arguments on."""

from streamlit.runtime.pages_manager import PagesManager
from streamlit.web.cli import main

if __name__ == "__main__":
    # Until app.py has run once, Streamlit takes pages/ for its older layout, and tells a deep link "Page not found".
    PagesManager.uses_pages_directory = False
    main(prog_name="streamlit")
