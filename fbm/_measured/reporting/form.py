"""A form that takes an uploaded file through `read_record` and `report`."""

import csv
import io
import warnings
from contextlib import redirect_stdout
from typing import Any

import ipywidgets as widgets

from fbm._measured.reading import MOST_CHOICES, Question, Record, read_record
from fbm._measured.reporting.analysis import report
from fbm._measured.reporting.boxes import name_the_boxes
from fbm._measured.reporting.formatting import wrap
from fbm._measured.reporting.upload import MOST_MB, Uploader

# The arguments of `read_record`, each with the hint that its empty box shows.
_READER_HINTS = {
    "columns": "such as x, y or 2, 3",
    "time": "a column, or False",
    "by": "the trajectory or site, or False",
    "missing": "such as -999, or False",
    "decimal": ". or ,",
}


def _reader_boxes() -> dict[str, Any]:
    """A widget for each argument of `read_record`."""
    return {
        name: widgets.Text(placeholder=hint, continuous_update=False)
        for name, hint in _READER_HINTS.items()
    }


def _report_boxes() -> dict[str, Any]:
    """A widget for each argument of `report`."""
    kinds = {"choose one": None, "path": "path", "noise": "noise", "prices": "prices"}
    return {
        "kind": widgets.Dropdown(options=list(kinds.items())),
        "error": widgets.Dropdown(options=[("none", False), ("fit its size", True)]),
        "exposure": widgets.FloatText(),
        "drift": widgets.Dropdown(options=["common", "each", "shared", "none"]),
        "scale": widgets.Dropdown(options=["common", "each"]),
        "lags": widgets.Text(placeholder="shortest, longest; such as 4, None"),
        "season": widgets.Text(placeholder="a period, such as 12"),
    }


def _parse_number(text: str, box: str) -> float | None:
    """The number typed in a box, or None for "" or "none". An error names the `box`."""
    if text.strip().lower() in ("", "none"):
        return None
    try:
        return float(text)
    except ValueError:
        raise ValueError(
            f"{box} takes numbers such as 12 or 0.5, in the unit of the summary above; "
            f"got {text.strip()!r}."
        ) from None


def _parse_lags(text: str) -> tuple[float | None, float | None] | None:
    """The shortest and longest lags typed in the box Lags, or None if it is empty."""
    if not text.strip():
        return None
    ends = text.strip().removeprefix("lags=").strip("()").split(",")
    if len(ends) != 2:
        raise ValueError(
            "Lags takes the shortest and the longest, with a comma between them. "
            "Either may be None, as in: 4, None"
        )
    return _parse_number(ends[0], "Lags"), _parse_number(ends[1], "Lags")


def _parse_box(text: str) -> Any:
    """Convert what was typed in a box to an argument of `read_record`."""
    word = text.strip().lower()
    if word == "false":
        return False
    if word in (".", ","):
        return word
    items = next(csv.reader([text], skipinitialspace=True), [])
    return [item.strip() for item in items if item.strip()] or None


def _choice_button(box: Any, value: str, meaning: str) -> Any:
    """A button that types a value into a box."""
    button = widgets.Button(
        description=f"{value}  ({meaning})", layout={"width": "auto"}
    )
    button.on_click(lambda _: box.set_trait("value", value))
    return button


class _Form:
    """The widgets, and what happens when each is used. `widget` holds them all."""

    def __init__(self) -> None:
        self._file: Any = None  # A path, or an upload that has arrived whole.
        self._file_name = ""
        self._choices = widgets.HBox(layout={"flex_flow": "row wrap"})
        self._reader_output = widgets.Output()
        self._report_output = widgets.Output()

        uploader = Uploader(
            on_start=self._start_upload,
            on_complete=self._open,
            on_too_large=self._refuse_upload,
        )
        self._path_box = widgets.Text(description="Path", continuous_update=False)
        self._path_box.observe(self._open_path, names="value")

        self._reader_boxes = _reader_boxes()
        self._report_boxes = _report_boxes()
        boxes = self._reader_boxes | self._report_boxes
        self._defaults = {box: box.value for box in boxes.values()}
        for box in self._reader_boxes.values():
            box.observe(lambda _: self._read(), names="value")
        for name, box in boxes.items():
            box.description = name.title()
            box.observe(lambda _: self._report_output.clear_output(), names="value")
        button = widgets.Button(description="Estimate H", button_style="primary")
        button.on_click(lambda _: self._estimate())

        self.widget = widgets.VBox(
            [
                *uploader.widgets,
                self._path_box,
                self._reader_output,
                self._choices,
                *boxes.values(),
                button,
                self._report_output,
            ]
        )

    def _show(self, message: str) -> None:
        """Replace everything that the form has said by this message."""
        self._choices.children = []
        self._report_output.clear_output()
        self._reader_output.clear_output()
        with self._reader_output:
            print(name_the_boxes(message))

    def _open(self, file: Any) -> None:
        """Reset the boxes, and read a path or a file object. "" means no file."""
        self._file = None  # So that resetting a box does not read the last file again.
        for box, default in self._defaults.items():
            box.value = default
        self._file = file
        self._file_name = getattr(file, "name", file)
        self._show("")
        self._read()

    def _open_path(self, change: Any) -> None:
        self._open(change.new.strip(' "'))  # Windows copies a path with quotes.

    def _start_upload(self, name: str) -> None:
        self._path_box.value = ""
        self._open("")
        self._show(f"{name} is on its way.")

    def _refuse_upload(self, name: str) -> None:
        self._show(f"{name} is over {MOST_MB} MB, and was not read. Type its path.")

    def _ask(self, question: Question) -> None:
        """Show the reader's question, with a button for each answer."""
        self._show(f"{self._file_name}\n{wrap(question.doubt)} Pick one:")
        box = self._reader_boxes[question.argument]
        choices = list(question.choices.items())[:MOST_CHOICES]
        self._choices.children = [
            _choice_button(box, value.strip("'"), meaning) for value, meaning in choices
        ]

    def _read(self) -> Record | None:
        """Read the file, if there is one, and show how it was read or why not."""
        if not self._file:
            return None
        arguments = {
            name: _parse_box(box.value) for name, box in self._reader_boxes.items()
        }
        try:
            with warnings.catch_warnings(action="ignore"):  # The record shows them.
                record = read_record(self._file, **arguments)
        except Question as question:
            self._ask(question)
            return None
        except Exception as error:  # Whatever it is, the last result must not stand.
            self._show(f"{self._file_name}\n{wrap(str(error))}")
            return None
        self._show(f"{self._file_name}\n{record}")
        return record

    def _estimate(self) -> None:
        """Read the file, and show its report or the reason why there is none."""
        arguments = {name: box.value for name, box in self._report_boxes.items()}
        self._report_output.clear_output()
        record = self._read()
        with self._report_output:
            if record is None:
                print("No file has been read.")
            elif arguments["kind"] is None:
                print("Choose the kind first.")
            else:
                print(f"Result for {self._file_name}")
                try:
                    arguments["lags"] = _parse_lags(arguments["lags"])
                    arguments["season"] = _parse_number(arguments["season"], "Season")
                    with redirect_stdout(io.StringIO()) as printed:
                        report(record, **arguments)
                except ValueError as error:
                    print(wrap(name_the_boxes(str(error))))
                else:
                    print(name_the_boxes(printed.getvalue()), end="")


def upload_form() -> Any:
    """A form for a running notebook: upload a file, see how it was read, estimate H.

    Its boxes are the arguments of :func:`fbm.read_record` and :func:`report`. It takes
    an upload of up to 100 MB, or the path of a file where the notebook runs. A result
    names its file, and is cleared when the file or a setting changes.
    """
    return _Form().widget
