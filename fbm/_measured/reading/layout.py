"""Where the table lies in a text: its separator, its header and its rows of data.

Each row is first made one plain line, which keeps its number. A sample then decides.
"""

import csv
import re
from collections import Counter
from itertools import islice, pairwise, takewhile
from typing import Any, NamedTuple

import numpy as np

from fbm._measured.reading.columns import NUMBER, kind, proven_mark
from fbm._measured.reading.words import BY_PANDAS, Question

Row = tuple[str, ...]
NO_SEPARATOR = "\x01"  # A character that a text file does not hold.
MOST_COLUMNS = 20_000
_TOTAL = re.compile(r"(?i)(grand |sub)?(totals?|sum|mean|average|count)\b")
_SECTION = re.compile(r"\[[^][]+\]\W*")
_CITATION = re.compile(r"(?i)\(\d{4}\)|\b(et al|doi|https?|cite|citation|source:)")
_UNIT = re.compile(r"[(\[°%].*|[kcmµμun]?[ms]|sec|min|h|yr|px|\S+/[sdh]|(?i:yy.*)")
_STUDIED = 150  # Rows whose every cell is looked at.
HEAD, MIDDLE, TAIL = 500, 50, 100  # Lines in the sample.
is_comment = re.compile(  # But not #N/A or #REF!
    r" *(#(?![Nn]/[A-Za-z]\b|N[AVa]\b|\S+[!?]([\s,;]|$))|%|//)"
).match
_REMARK = re.compile(
    rb'#(?<=\d[ \t]#)(?: [^"\n]*|[A-Za-z ]*)(?=\n)|#(?:(?<=  #)|(?<=\d#)) [^"\n]*(?=\n)'
)
_TOUCHING_CODE = re.compile(rb"-99(?<=\d-99)(?=9*\.\d)")  # It fills its whole field.
_OPENS = re.compile(r'(.*?(?:^|[,;\t|]) *)"(?:[^"]|"")*$')
_TRAJECTORY = re.compile(r"%% Trajectory (\d+)\s*")
_USGS_FORMATS = re.compile(rb"\n\d+[sdn](?:\W\d+[sdn])+(?=\n)")


class Layout(NamedTuple):
    separator: str
    names: list[list[str]]  # For each column, since a header may take several rows.
    headers: list[str]  # Their lines.
    first: int
    last: int
    sample: list[Row]
    notes: list[str]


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
        if b"\nagency_cd" in b"\n" + text[:1_000_000]:
            text = _usgs(text)
        if b"#" in text:
            text = _REMARK.sub(b"", text)
        if b'"' in text:
            text = _joined(text)
        self.text = _TOUCHING_CODE.sub(b" -99", text) if b" " in text else text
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

    def starting_like(self, others: list[str]) -> dict[int, str]:
        initials = [*"".join(line[0] for line in others).encode()]
        letters = np.frombuffer(self.text, np.uint8)[self.ends[:-1]]
        numbers = np.flatnonzero(np.isin(letters, initials)) + 1
        return {n: self[n] for n in numbers.tolist()}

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


def split(line: str, separator: str) -> Row:
    if separator == " ":
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise ValueError(f"The file is not a table ({error}). {BY_PANDAS}") from None
    if len(cells) > MOST_COLUMNS:
        raise ValueError(f"The file is past the limit of {MOST_COLUMNS:,} columns.")
    return tuple(map(str.strip, cells)) if line.strip(" ") else ()


def cell(row: Row, position: int) -> str:
    return row[position] if position < len(row) else ""


def kinds_of(rows: list[Row]) -> dict[int, str]:
    """The columns that hold mostly numbers or dates, by position."""
    sample = [[*map(kind, row)] for row in rows[:: len(rows) // _STUDIED + 1]]
    sample = [row for row in sample if "number" in row or "date" in row]
    tally = Counter(pair for row in sample for pair in enumerate(row))
    kinds = {}
    for j in range(max(map(len, sample), default=0)):
        best = max(("number", "date"), key=lambda k: tally[j, k])
        if tally[j, best] > tally[j, "text"]:
            kinds[j] = best
    return kinds


def _commas_split(lines: list[str], heading: str, decimal: str) -> bool:
    """Whether lines that could each be one number, like 12,5, are two columns."""
    two_names = len(split(heading, ",")) == 2
    if two_names and ", " not in heading:
        return True
    pairs = [line.split(",") for line in lines]
    if any(len(p) != 2 or p[0] == "-0" or re.match(r"0\d", p[1]) for p in pairs):
        return False
    if decimal == "," or not (two_names or proven_mark(lines)):
        return False  # 1,234 is one number, and its meaning is settled later.
    counts = [int(p[0]) for p in pairs if p[0].isdigit()]
    steps = {b - a for a, b in pairwise(counts) if len(counts) == len(pairs) > 2}
    if decimal or steps == {1}:
        return True  # An index or a year, then the value.
    if not heading or (not two_names and min(steps, default=0) > 0):
        doubt = f"{lines[0]!r} could be one number or two columns."
        raise Question(doubt, "decimal", {"','": "one number", "'.'": "two columns"})
    return two_names


def _separator(lines: dict[int, str], decimal: str) -> str:
    """The separator that most lines of data have."""
    if declared := re.fullmatch(r"sep=(.)", lines[1]):
        return declared[1]
    sample = [x.strip(" ") for x in lines.values() if re.search(r"\d", x)]
    sample = [x for x in sample if not is_comment(x)]
    sample = sample[:: len(sample) // _STUDIED + 1]
    for separator in ("\t", ";", "|", " ", ","):
        rows = [row for x in sample if len(row := split(x, separator)) > 1]
        if separator == " ":  # Spaces also occur inside dates and after commas.
            rows = [row for row in rows if all(kind(x) != "text" for x in row)]
            rows = [r for r in rows if all(NUMBER.fullmatch(x) for x in r if "," in x)]
            rows = [row for row in rows if not any(x[-1:] == "," for x in row[:-1])]
        rows = [row for row in rows if any(kind(x) in ("number", "date") for x in row)]
        if 2 * len(rows) > len(sample) or (rows and len(rows) >= len(sample) - 2 > 0):
            break
    else:
        spaced = sum("number" in map(kind, x.split()[1:]) for x in sample)
        return " " if 2 * spaced > len(sample) else NO_SEPARATOR
    data = [x for x in sample if kind(x.split(",")[0]) != "text"]
    if separator == "," and data and all(map(NUMBER.fullmatch, data)):
        head = [x.strip() for i, (n, x) in enumerate(lines.items(), 1) if i == n]
        first = next((i for i, x in enumerate(head) if NUMBER.fullmatch(x)), 0)
        heading = next((x for x in reversed(head[:first]) if x), "")
        numbers = [x for x in head[first:] if NUMBER.fullmatch(x)] or data
        return "," if _commas_split(numbers, heading, decimal) else NO_SEPARATOR
    return separator


def _is_data(row: Row, kinds: dict[int, str]) -> bool:
    cells = [cell(row, j) for j in kinds if cell(row, j)]
    if present := [k for k in map(kind, cells) if k != "missing"]:
        return present[0] != "text"
    if not cells:
        return row == ("",)  # How a one-column file shows an empty cell.
    units = len(kinds) > 1 and not re.search(r"[\w.*]", "".join(cells))
    return not units and "date" not in kinds.values()


def _first_row(rows: dict[int, Row], kinds: dict[int, str]) -> int:
    first = 0
    for n, row in rows.items():
        if _is_data(row, kinds):
            first = first or n
            if "number" in map(kind, row):
                return first
        elif any(row) and first and not any(rows[first]):
            first = 0  # That empty cell lay between a title and the header.
    raise ValueError("The file has no rows of data.")


def _extent(rows: dict[int, Row], kinds: dict[int, str]) -> tuple[int, int]:
    """Among numbered series, the first or the last may be named by a word."""
    starts = Counter(row[:1] for row in rows.values())

    def is_labelled(n: int) -> bool:
        recurs, rest = starts[rows[n][:1]] > 2, ("", *rows[n][1:])
        return recurs and "number" in map(kind, rest) and _is_data(rest, kinds)

    first = _first_row(rows, kinds)
    last = next(n for n in reversed(rows) if _is_data(rows[n], kinds))
    above = takewhile(is_labelled, (n for n in reversed(rows) if n < first))
    below = takewhile(is_labelled, (n for n in rows if n > last))
    return min(above, default=first), max(below, default=last)


def _heads(row: Row, above: list[Row], asked: list[str], notes: list[str]) -> bool:
    """Whether a first row of numbers is really a header."""
    labels, heading = [x for x in row if x], {x for other in above for x in other if x}
    start = int(labels[0]) if labels and labels[0].isdecimal() else -1
    counted = bool(labels) and labels == [str(start + j) for j in range(len(labels))]
    for name in set(asked) & set(labels) - heading:
        is_position = name.isdecimal() and int(name) < len(row) > 1
        if kind(name) == "number" and (counted or not is_position):
            if is_position and start:
                notes.append(f"The first row holds {name} and was taken as a header.")
            return True
    # pandas calls unnamed columns 0, 1, ..., with an empty cell above the index.
    if counted and not start and not heading and (len(labels) > 2 or not row[0]):
        if row[0]:
            notes.append("The first row counts 0, 1, 2, ... and was taken as a header.")
        return True
    return False


def _preamble(above: dict[int, Row]) -> tuple[int, list[Row]]:
    """Where a citation or settings end; and the rows set apart from the names."""
    worded = [n for n, row in above.items() if re.search(r"\w", "".join(row))]
    last = max([0, *(n for n in worded if not any(map(_UNIT.fullmatch, above[n])))])
    gap = max((n for n, row in above.items() if n < last and not any(row)), default=0)
    ends = [n for n in worded if n < last and any(map(_CITATION.search, above[n]))]
    apart = [above[n] for n in worded if n < gap]
    # One row of words may be the names, above units of an unknown sort.
    is_prose = sum(len(row) > 1 and all(row) for row in apart) > 1
    is_setting = any("number" in map(kind, row) for row in apart[-1:])
    return max([*ends, gap if is_prose or is_setting else 0]), apart


def _headers(above: list[str], body: list[Row], separator: str) -> tuple[Any, int]:
    """The rows that name the columns, and the number of columns."""
    sizes = Counter(map(len, body))
    width = max(sizes, key=sizes.__getitem__)
    headers = []
    remarks = [x for x in above[-3:] if is_comment(x) and not re.match(r"#(\d|$)", x)]
    for line in remarks + [x for x in above if not is_comment(x)][-4:]:
        row = split(line.lstrip("#%/ ") if line in remarks else line, separator)
        if line in remarks:
            pass  # numpy.savetxt writes its header as a comment.
        elif separator in " \t" and len(row) == width - 1 > 0:
            # R gives its row names no header; but 1 234,5 may be one number.
            if not all(NUMBER.fullmatch(" ".join(cells)) for cells in body):
                row = ("", *row)
        elif separator == "," and line is above[-1] and 1 < len(row) < width:
            width = len(row)
        if len(row) == width or (len(row) > width and separator != " "):
            headers.append(row)
    width = max([width, *map(len, headers[-1:]), *(() if separator in ", " else sizes)])
    # A spreadsheet pads a title with empty cells.
    headers = [row for row in headers[:-1] if any(row[1:]) or width < 2] + headers[-1:]
    return headers, width


def find(lines: dict[int, str], asked: list[str], separator: str, mark: str) -> Layout:
    """`lines` are by their numbers, and `asked` are the names that the caller gave."""
    if not any(map(str.strip, lines.values())):
        raise ValueError("The file is empty.")
    separator = separator or _separator(lines, mark)
    rows = {n: split(x, separator) for n, x in lines.items() if not is_comment(x)}
    kinds = kinds_of([row for row in rows.values() if any(row)])
    if "number" not in kinds.values():
        raise ValueError(f"The file has no column of numbers. {BY_PANDAS}")
    notes: list[str] = []
    # In a wide table set out by spaces, a row of one or two numbers is a title or note.
    least = 3 if separator == " " and len(kinds) > 8 else 0
    starts = Counter(row[0] for row in rows.values() if row and _TOTAL.match(row[0]))
    totals = {(x,) for x, count in starts.items() if count < 3}  # Else it is a label.
    full = {n: x for n, x in rows.items() if len(x) >= least and x[:1] not in totals}
    first, last = _extent(full, kinds)
    first += _heads(rows[first], [rows[n] for n in rows if n < first], asked, notes)
    last = min((n - 1 for n in lines if n > last), default=last)  # Unseen rows stay.
    if marks := [n for n in rows if first < n < last and _SECTION.fullmatch(lines[n])]:
        raise ValueError(
            f"The file is in sections, and {lines[marks[-1]]} starts at row "
            f"{marks[-1]}. To read from there, pass pandas.read_table(file, "
            f"skiprows={marks[-1]}, header=None)."
        )
    for n, row in rows.items():
        if n > last and any(row):
            notes.append(f"Row {n} ({' '.join(row)[:60]!r}) is left out as a footer.")
    body = [row for n, row in rows.items() if first <= n <= last and row]
    if len(body) < 2:
        raise ValueError("The file needs two or more rows of data, one value a row.")
    start, preamble = _preamble({n: row for n, row in rows.items() if n < first})
    above = [x for n, x in lines.items() if start < n < first and any(rows.get(n, x))]
    again = [x for x in above if not is_comment(x) and re.search(r"\w", x)][-4:]
    headers, width = _headers(above, body, separator)
    headers.sort(key=preamble.__contains__)  # A column goes by its first name.
    names = [[row[j] for row in headers if cell(row, j)] for j in range(width)]
    return Layout(separator, names, again, first, last, body, notes)
