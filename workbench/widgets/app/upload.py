"""An upload button that takes large files."""

from typing import Any

import anywidget
import traitlets

from workbench.browser.page import script

MOST_BYTES = 200_000_000


class Upload(anywidget.AnyWidget):
    """The page sends files in pieces, and waits for a reply to each."""

    _esm = script("upload")
    limit = traitlets.Int(MOST_BYTES).tag(sync=True)
    value = traitlets.Any(())
    """The files that arrived, each with a `name` and its `content`."""
    refused = traitlets.Int()
    """The size of the latest choice of files if it was too large, and otherwise 0."""

    def __init__(self) -> None:
        super().__init__()
        self._arriving: dict[str, bytearray] = {}
        self.on_msg(self._receive)

    def _receive(self, widget: Any, message: dict[str, Any], buffers: list[memoryview]) -> None:
        try:
            if message["step"] == "begin":
                self._arriving = {}
                # Passing through 0 tells observers of a second refusal of the same size.
                self.refused = 0
                if message["size"] > self.limit:
                    self.refused = message["size"]
            elif message["step"] == "piece":
                received = self._arriving.setdefault(message["name"], bytearray())
                received.extend(b"".join(buffers))
            else:
                arrived = self._arriving
                self._arriving = {}
                self.value = [{"name": name, "content": content} for name, content in arrived.items()]
        finally:
            self.send({})
