"""Make each row of a table one plain line, and keep the numbers of the lines."""

import re
from itertools import islice
from typing import Any

import numpy as np

from fbm._measured.reading.words import BY_PANDAS

HEAD, MIDDLE, TAIL = 500, 50, 100  # Lines in the sample.
COMMENT = r"#(?![Nn]/[A-Za-z]\b|N[AVa]\b|\S+[!?](?:[\s,;]|$))|%|//"  # Not #N/A or #REF!
is_comment = re.compile(rf" *(?:{COMMENT})").match
_REMARK = re.compile(
    rb'#(?<=\d[ \t]#)(?: [^"\n]*|[A-Za-z ]*)(?=\n)|#(?:(?<=  #)|(?<=\d#)) [^"\n]*(?=\n)'
)
_TOUCHING_CODE = re.compile(rb"-99(?<=\d-99)(?=9*\.\d)")  # It fills its whole field.
_OPENS = re.compile(r'(.*?(?:^|[,;\t|]) *)"(?:[^"]|"")*$')
_TRAJECTORY = re.compile(r"%% Trajectory (\d+)\s*")
_USGS_FORMATS = re.compile(rb"\n\d+[sdn](?:\W\d+[sdn])+(?=\n)")


def _places(text: bytes, letter: str) -> Any:
    return np.flatnonzero(np.frombuffer(text, np.uint8) == ord(letter))


def _joined(text: bytes) -> bytes:
    """A quoted cell may run over several lines, but may not swallow rows of data."""
    if not (np.searchsorted(_places(text, '"'), _places(text, "\n")) % 2).any():
        return text
    lines = text.decode().split("\n")
    for i, line in enumerate(lines):
        is_odd = line.count('"') % 2 and not is_comment(line)
        if not (is_odd and (opening := _OPENS.match(line))):
            continue  # As in 5" gauge.
        before = re.findall(r"[,;\t|]", opening[1])
        for j in range(i + 1, len(lines)):
            marks = re.findall(r"[,;\t|]", lines[j].partition('"')[0])
            like_data = re.search(r"\d" if before else r"^\W?\d", lines[j])
            if j == len(lines) - 1 or (like_data and marks[: len(before)] == before):
                raise ValueError(
                    f"Row {i + 1} opens a quotation mark that is not closed "
                    f"before the next row of data. {BY_PANDAS}"
                )
            lines[i], lines[j] = f"{lines[i]} {lines[j]}", "#"
            if lines[i].count('"') % 2 == 0:
                break
    return "\n".join(lines).encode()


def _mosaic(text: bytes) -> bytes:
    """The report of MOSAIC's tracker has a comment above each track, and no header."""
    names = ["Trajectory", "Frame", "x", "y"]
    if re.search(rb"%%.*\bz (coordinate|\()", text):
        names.append("z")
    track, lines = "", []
    for line in text.decode().split("\n"):
        if found := _TRAJECTORY.fullmatch(line):
            lines.append("#" if track else "\t".join(names))
            track = found[1]
        elif track and line.strip()[:1].isdigit():
            lines.append("\t".join([track, *line.split()][: len(names)]))
        else:
            lines.append("#")
    return "\n".join([*lines, ""]).encode()


def _usgs(text: bytes) -> bytes:
    """Each site has a row of formats, under a header with numbers of its own."""
    first, *others = re.finditer(rb"agency_cd.*", text)
    for other in others:
        if len({re.sub(rb"\t\d+_", b"\t", x[0]).strip() for x in (first, other)}) > 1:
            row = text.count(b"\n", 0, other.start()) + 1
            raise ValueError(
                f"Row {row} starts a site with other columns. Download one quantity at "
                "a time."
            )
    return _USGS_FORMATS.sub(b"\n#", re.sub(rb"agency_cd.*", lambda _: first[0], text))


class Lines:
    """The lines of a text, counted from 1 as in an editor."""

    def __init__(self, text: bytes) -> None:
        if b"%" in text and b"%% Trajectory " in text:
            text = _mosaic(text)
        if re.search(rb"(?m)^agency_cd\W", text[:1_000_000]):
            text = _usgs(text)
        if b"#" in text:
            text = _REMARK.sub(b"", text)
        if b'"' in text:
            text = _joined(text)
        self.text = _TOUCHING_CODE.sub(b" -99", text)
        self.ends = np.r_[0, _places(self.text, "\n") + 1]

    def __getitem__(self, n: int) -> str:
        return self.text[self.ends[n - 1] : self.ends[n] - 1].decode()

    def sample(self) -> dict[int, str]:
        numbers = range(1, len(self.ends))
        filled = (n for n in numbers if self[n].strip() and not is_comment(self[n]))
        top = next(islice(filled, HEAD, None), len(numbers))
        # A spreadsheet may leave many empty rows below the data.
        end = next((n for n in reversed(numbers) if self[n].strip(",; \t")), 0)
        return {n + 1: self[n + 1] for n in sampled(max(top, end), top)}

    def starting_with(self, initials: bytes, numbers: Any) -> Any:
        letters = np.frombuffer(self.text, np.uint8)[self.ends[numbers - 1]]
        return numbers[np.isin(letters, [*initials])].tolist()

    def joined(self, top: bytes, numbers: Any) -> bytes:
        """These lines, under one more."""
        runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
        text, ends = memoryview(self.text), self.ends
        return b"".join([top, *(text[ends[x[0] - 1] : ends[x[-1]]] for x in runs)])


def sampled(size: int, head: int = HEAD) -> list[int]:
    """Both ends of a table, and some of its middle: a column may be empty at both."""
    rows = range(size)
    middle = rows[head : -TAIL : size // MIDDLE + 1]
    return [*rows[:head], *middle, *rows[head:][-TAIL:]]
