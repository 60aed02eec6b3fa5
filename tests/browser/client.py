"""A user of the dashboard without a browser: it speaks Streamlit's protocol over the websocket."""

import time
from contextlib import ExitStack

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from lifeapp.ui.shell.frame import FAULT


class User:
    def __init__(self, address, clock=time.perf_counter):
        self._open, self._clock = ExitStack(), clock
        self._socket = self._open.enter_context(
            connect(address.replace("http", "ws") + "/_stcore/stream", max_size=None, max_queue=None, proxy=None)
        )
        self._page, self._widgets, self._kinds, self.text = "", {}, {}, ""
        # Seconds until the last page's first answer was sent.
        self.answered = None

    def close(self):
        self._open.close()

    def go(self, page):
        """Seconds until the server has sent the whole page."""
        self._page = page
        return self._run()

    def set(self, label, **state):
        """Such as set("Distribution", string_value="Weibull"), or set("Run the study", trigger_value=True)."""
        return self._run({"id": self._widgets[label], **state})

    def typed(self, label, number):
        """The state of a field that holds this number. In earlier releases such a field is a number box."""
        return {"double_value": number} if self._kinds[label] == "number_input" else {"string_value": str(number)}

    def start(self, label, **state):
        """As `set`, without waiting for the page."""
        self._send({"id": self._widgets[label], **state})

    def _send(self, *states):
        message = BackMsg(rerun_script={"page_name": self._page, "widget_states": {"widgets": states}})
        self._socket.send(message.SerializeToString())

    def _run(self, *states):
        started, self.text, self.answered = self._clock(), "", None
        self._send(*states)
        while True:
            answer = ForwardMsg.FromString(self._socket.recv(timeout=300))
            if answer.HasField("script_finished") and answer.script_finished == ForwardMsg.FINISHED_SUCCESSFULLY:
                return self._clock() - started
            if kind := answer.delta.new_element.WhichOneof("type"):
                element = getattr(answer.delta.new_element, kind)
                self.text += getattr(element, "body", "")
                if self.answered is None and 'class="life-lead"' in self.text:
                    self.answered = self._clock() - started
                assert kind != "exception" and FAULT[:20] not in getattr(element, "body", ""), "The page failed."
                if hasattr(element, "label") and hasattr(element, "id"):
                    self._widgets[element.label], self._kinds[element.label] = element.id, kind
