"""Get a file from the browser to the kernel, in pieces.

Jupyter drops a message over 10 MB in silence, and ipywidgets' FileUpload sends a file
as one. So a script writes each piece into a hidden text box, and Python empties the box
to ask for the next.
"""

import base64
import html
import io
import json
from collections.abc import Callable
from typing import Any

import ipywidgets

MOST_MB = 100
# Only this script can offer a file, so none is chosen where it could not be sent.
_SCRIPT = """const pieceSize = 2e6;
const box = this.closest('.widget-vbox').querySelector('.fbm-pipe input');
const chooser = document.createElement('input');
chooser.type = 'file';
chooser.onchange = async () => {
  const file = chooser.files[0];
  const reader = new FileReader();
  // An empty file, or one that is too large, is announced by a single piece.
  const end = file.size > 0 && file.size <= MOST ? file.size : 1;
  this.disabled = true;
  for (let offset = 0; offset < end; offset += pieceSize) {
    reader.readAsDataURL(file.slice(offset, offset + pieceSize));
    await new Promise(done => reader.onloadend = done);
    const piece = reader.result?.split(',')[1] ?? '';
    box.value = JSON.stringify([file.name, file.size, offset, piece]);
    box.dispatchEvent(new Event('input', {bubbles: true}));
    while (box.value) await new Promise(done => setTimeout(done, 20));
  }
  this.disabled = false;
};
if (box) chooser.click();""".replace("MOST", f"{MOST_MB}e6")
_BUTTON = f"""<button class="jupyter-button" onclick="{html.escape(_SCRIPT)}">Choose a
file</button> of up to {MOST_MB} MB. If it is larger, or the button does nothing, type
its path. Each new file resets the boxes."""


class Uploader:
    """A button for choosing a file. Put its `widgets` directly in a VBox.

    `on_start` and `on_too_large` are called with the name of the file, and
    `on_complete` with a binary file object that has that name.
    """

    def __init__(
        self,
        on_start: Callable[[str], None],
        on_complete: Callable[[io.BytesIO], None],
        on_too_large: Callable[[str], None],
    ) -> None:
        self._on_start = on_start
        self._on_complete = on_complete
        self._on_too_large = on_too_large
        self._file = io.BytesIO()
        self._hidden_box = ipywidgets.Text(layout={"display": "none"})
        self._hidden_box.add_class("fbm-pipe")
        self._hidden_box.observe(self._receive, names="value")
        self.widgets = [ipywidgets.HTML(_BUTTON), self._hidden_box]

    def _receive(self, change: Any) -> None:
        """Add the piece in the hidden box to the file, and ask for the next piece."""
        if not change.new:  # The box has just been emptied.
            return
        name, size, offset, piece = json.loads(change.new)
        if offset == 0:
            self._file = io.BytesIO()
            self._file.name = name
            self._on_start(name)
        self._file.write(base64.b64decode(piece))
        self._hidden_box.value = ""
        if size > MOST_MB * 1e6:
            self._on_too_large(name)
        elif self._file.tell() == size:
            self._on_complete(self._file)
