"""An upload button that takes large files."""

from typing import Any

import anywidget
import traitlets

from workbench.browser.page import script

MOST_BYTES = 200_000_000


class Upload(anywidget.AnyWidget):
    """`value` lists the files that arrived, each with a `name` and its `content`. `refused` is set to the size of
    a choice that was too large.
    """

    _esm = script("upload")
    limit = traitlets.Int(MOST_BYTES).tag(sync=True)
    value, refused = traitlets.Any(()), traitlets.Int()

    def __init__(self) -> None:
        super().__init__()
        self._arriving: dict[str, bytearray] = {}
        self.on_msg(self._receive)

    def _receive(self, widget: Any, message: dict[str, Any], buffers: list[memoryview]) -> None:
        try:
            if message["step"] == "begin":
                self._arriving, self.refused = {}, 0
                self.refused = message["size"] * (message["size"] > self.limit)
            elif message["step"] == "piece":
                self._arriving.setdefault(message["name"], bytearray()).extend(b"".join(buffers))
            else:
                arrived, self._arriving = self._arriving, {}
                self.value = [{"name": name, "content": content} for name, content in arrived.items()]
        finally:
            self.send({})
