"""A download waits for the value that was typed just before it.

A field sends its text when it loses the focus, so a click straight on a button would fetch the file of the page before.
Such a click is held back until the server answers that it has drawn the page again, and is then repeated.
"""

import streamlit as st

_SCRIPT = """
export default function ({ data, setStateValue }) {
  const isRunning = () => document.querySelector("[data-testid=stApp]").dataset.testScriptState !== "notRunning";
  const buttons = "[data-testid=stDownloadButton] button";
  const gate = (window.lifeappDownloads ??= { typed: false });
  gate.answered = data.answered;
  gate.ask = (question) => setStateValue("asked", question);
  if (gate.isListening) return;
  gate.isListening = true;
  document.addEventListener("input", () => { gate.typed = true; }, true);
  document.addEventListener("click", (event) => {
    const button = event.target.closest?.(buttons);
    if (!button || !(gate.typed || isRunning())) return;
    event.stopPropagation();
    const key = [...button.closest("[class*=st-key-]").classList].find((name) => name.startsWith("st-key-"));
    const question = (gate.question = Date.now());
    gate.typed = false;
    // After the field's own message, which Streamlit sends a moment after the focus has left.
    setTimeout(() => gate.ask(question), 100);
    const waiting = setInterval(() => {
      if (gate.question === question && (gate.answered !== question || isRunning())) return;
      clearInterval(waiting);
      const again = button.isConnected ? button : document.querySelector(`.${CSS.escape(key)} ${buttons}`);
      if (gate.question === question) again?.click();
    }, 50);
  }, true);
}
"""


def answer() -> None:
    """Call it last in a run."""
    asked = st.session_state.get("downloads", {}).get("asked")
    component = st.components.v2.component("downloads", js=_SCRIPT)
    with st.container(key="gate"):
        component(key="downloads", data={"answered": asked}, on_asked_change=lambda: None)
