"""A form that takes an uploaded file through `read_record` and `report`."""

import base64
import csv
import html
import io
import json
import re
import warnings
from typing import Any

import ipywidgets as widgets

from fbm._measured.reading import MOST_CHOICES, Question, Record, read_record
from fbm._measured.reporting.verdict import report, wrapped

MOST_MB = 100
_READING = {
    "columns": "such as x, y or 2, 3",
    "time": "a column, or False",
    "by": "the track or site, or False",
    "missing": "such as -999, or False",
    "decimal": ". or ,",
}
_SETTINGS = {
    "kind": [("choose one", None), *((x, x) for x in ("path", "noise", "prices"))],
    "error": [("none", False), ("fit its size", True)],
    "exposure": None,  # A number.
    "drift": ["common", "each", "shared", "none"],
    "scale": ["common", "each"],
}
# Jupyter drops a message over 10 MB in silence, and FileUpload sends a file as one.
# So it goes in pieces through a hidden box, which Python empties to ask for the next.
# Only this script can offer a file, so none is chosen where it could not be sent.
_SEND = """const chooser = document.createElement('input'), piece = 2e6;
const box = this.closest('.widget-vbox').querySelector('.fbm-pipe input');
chooser.type = 'file';
chooser.onchange = async () => {
  const file = chooser.files[0], {name, size} = file, reader = new FileReader();
  this.disabled = true;
  for (let start = 0; !start || (start < size && size <= MOST); start += piece) {
    reader.readAsDataURL(file.slice(start, start + piece));
    await new Promise(done => reader.onloadend = done);
    box.value = JSON.stringify([name, size, start, reader.result?.split(',')[1] ?? '']);
    box.dispatchEvent(new Event('input', {bubbles: true}));
    while (box.value) await new Promise(done => setTimeout(done, 20));
  }
  this.disabled = false;
};
if (box) chooser.click();""".replace("MOST", f"{MOST_MB}e6")
_CHOOSER = f"""<button class="jupyter-button" onclick="{html.escape(_SEND)}">Choose a
file</button> of up to {MOST_MB} MB. If it is larger, or the button does nothing, type
its path. Each new file resets the boxes."""
_ARGUMENT = re.compile(rf"([Pp]ass\s+|[Gg]ive\s+\S+\s+)?\b({'|'.join(_READING)})=")


def _typed(text: str) -> Any:
    """What was typed in a box, as an argument of `read_record`."""
    if (word := text.strip().lower()) in (".", ",", "false"):
        return False if word == "false" else word
    cells = next(csv.reader([text], skipinitialspace=True), [])
    return [cell.strip() for cell in cells if cell.strip()] or None


class _Form:
    def __init__(self) -> None:
        self.file: Any = None  # A path, or an upload that has arrived whole.
        self.name, self.arriving = "", io.BytesIO()
        self.pipe = widgets.Text(layout={"display": "none"}).add_class("fbm-pipe")
        self.pipe.observe(self.receive, "value")
        self.path = widgets.Text(description="Path", continuous_update=False)
        self.path.observe(lambda change: self.open(change.new.strip(' "')), "value")
        self.choices = widgets.HBox(layout={"flex_flow": "row wrap"})
        self.found, self.answer = widgets.Output(), widgets.Output()
        self.boxes, self.defaults = {}, {}
        for name, hint in _READING.items():
            self.boxes[name] = widgets.Text(placeholder=hint, continuous_update=False)
            self.boxes[name].observe(lambda _: self.file and self.read(), "value")
        for name, options in _SETTINGS.items():
            box = widgets.Dropdown(options=options) if options else widgets.FloatText()
            self.boxes[name] = box
        for name, box in self.boxes.items():
            box.description, self.defaults[box] = name.title(), box.value
            box.observe(lambda _: self.answer.clear_output(), "value")

    def say(self, text: str) -> None:
        self.choices.children = []
        self.answer.clear_output()
        self.found.clear_output()
        with self.found:
            print(_ARGUMENT.sub(lambda x: f"fill in {x[2].title()}: ", text))

    def open(self, file: Any) -> None:
        self.file = None
        for box, default in self.defaults.items():
            box.value = default
        self.file, self.name = file, getattr(file, "name", file)
        self.say("")
        if file:
            self.read()

    def receive(self, change: Any) -> None:
        if not change.new:
            return
        name, size, start, data = json.loads(change.new)
        if not start:
            self.arriving, self.path.value = io.BytesIO(), ""
            self.open("")
            self.arriving.name = name
            self.say(f"{name} is on its way.")
        self.arriving.write(base64.b64decode(data))
        self.pipe.value = ""
        if size > MOST_MB * 1e6:
            self.say(f"{name} is over {MOST_MB} MB, and was not read. Type its path.")
        elif self.arriving.tell() == size:
            self.open(self.arriving)

    def ask(self, question: Question) -> None:
        self.say(f"{self.name}\n{wrapped(question.doubt)} Pick one:")
        box = self.boxes[question.argument]
        for code, meaning in list(question.choices.items())[:MOST_CHOICES]:
            value, layout = code.strip("'"), {"width": "auto"}
            button = widgets.Button(description=f"{value}  ({meaning})", layout=layout)
            button.on_click(lambda _, value=value: box.set_trait("value", value))
            self.choices.children += (button,)

    def read(self) -> Record | None:
        given = {name: _typed(self.boxes[name].value) for name in _READING}
        try:
            with warnings.catch_warnings(action="ignore"):  # The record shows them.
                self.say(f"{self.name}\n{(record := read_record(self.file, **given))}")
            return record
        except Question as question:
            self.ask(question)
        except Exception as refusal:  # Whatever it is, the last result must not stand.
            self.say(f"{self.name}\n{wrapped(str(refusal))}")
        return None

    def estimate(self, _: Any) -> None:
        given = {name: self.boxes[name].value for name in _SETTINGS}
        self.answer.clear_output()
        record = self.read() if self.file else None
        with self.answer:
            if not (record and given["kind"]):
                print("Choose the kind first." if record else "No file has been read.")
                return
            print(f"Result for {self.name}")
            try:
                report(record, **given)
            except ValueError as refusal:
                print(wrapped(str(refusal)))


def upload_form() -> Any:
    """A form for a running notebook: upload a file, see how it was read, estimate H.

    Its boxes are the arguments of :func:`fbm.read_record` and :func:`report`. It takes
    an upload of up to 100 MB, or the path of a file where the notebook runs. A result
    names its file, and is cleared when the file or a setting changes.
    """
    form = _Form()
    estimate = widgets.Button(description="Estimate H", button_style="primary")
    estimate.on_click(form.estimate)
    top = [widgets.HTML(_CHOOSER), form.pipe, form.path, form.found, form.choices]
    return widgets.VBox([*top, *form.boxes.values(), estimate, form.answer])
