"""From a file of any type to plain text, or to a DataFrame."""

import csv
import gzip
import io
import json
import re
import zipfile
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeAlias

import numpy as np

from fbm._measured.reading.columns import kind
from fbm._measured.reading.words import BY_PANDAS, require, some

Source: TypeAlias = str | PathLike[str] | IO[bytes]

MOST_BYTES = 1_000_000_000
MOST_UNPACKED = 200_000_000  # These two are for a workbook.
MOST_CELLS = 20_000_000
_CONTROLS = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_UNCACHED = re.compile(  # A cell with a formula for a number, and no value.
    rb'<c (?![^>]*t="str")[^>]*><f[^>]*(/>|>[^<]*</f>)(<v ?/>|<v></v>)?</c>'
)
_OTHER_TYPES = {  # By how they begin: the name, and the way out.
    rb"%PDF": ("a PDF", "Look for the same table as CSV"),
    rb"\x89HDF|MATLAB 7.3": ("HDF5", "Open it with h5py, and pass a DataFrame"),
    rb"CDF[\1\2]": ("NetCDF", "Pass xarray.open_dataset(file).to_dataframe()"),
    rb"ARROW1": ("Feather", "Pass pandas.read_feather(file)"),
    rb"BZh\d1AY|\xfd7zXZ": ("a bzip2 or xz archive", "Pass pandas.read_csv(file)"),
    rb"(?s)PK.{28}mimetype": ("OpenDocument", "Pass pandas.read_excel(file)"),
    rb'\W*\{\s*"': ("JSON", "Pass pandas.read_json(file)"),
    rb"(?i)\W*<(!doctype|html)": ("a web page", "Pass a table of pandas.read_html"),
    rb'\W*<(\?xml|\w+ \w+=")': ("XML", "Export it as CSV, or use pandas.read_xml"),
}


class Text(NamedTuple):
    content: bytes  # In UTF-8, each line ended by a line feed.
    separator: str = ""  # If it is known.
    advice: str = ""  # For when values turn out to be missing.


def _limit(size: int, most: int, unit: str) -> None:
    if size > most:
        raise ValueError(f"The file is past the limit of {most:,} {unit}. {BY_PANDAS}")


def _text(data: bytes) -> bytes:
    if b"\0" in data[:2] or not data.isascii():
        try:  # JSON's way goes by a byte-order mark, or else by where the zeros are.
            text = data.decode(json.detect_encoding(data))
        except UnicodeDecodeError:
            text = data.decode("cp1252", "replace")
        data = text.lstrip("\ufeff").encode()
    if b"\0" in data or _CONTROLS.search(data, 0, 10_000):
        raise ValueError(f"The file is binary, not a table of text. {BY_PANDAS}")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.rstrip(b"\x1a")
    return data if data.endswith(b"\n") else data + b"\n"


def _sheet(sheets: dict[str, Any], advice: str = "") -> Text:
    """The one sheet that holds numbers. Each is given as its rows."""
    found, cells = {}, 0
    for name, values in sheets.items():
        rows = []
        for row in values:
            _limit(cells := cells + len(row) + 1, MOST_CELLS, "cells")
            rows.append(["" if x is None else " ".join(str(x).split()) for x in row])
        if sum("number" in map(kind, row) for row in rows[:500] + rows[500::99]) > 1:
            found[name] = rows
    if not found:
        raise ValueError(f"The file has no column of numbers.{advice}")
    if len(found) > 1:
        raise ValueError(
            f"Several sheets hold numbers: {', '.join(map(repr, found))}. Pass "
            "pandas.read_excel(file, sheet_name) with the one that you want."
        )
    (rows,) = found.values()
    width, filled = max(map(len, rows)), [i for i, x in enumerate(rows) if any(x)]
    csv.writer(text := io.StringIO(), "excel-tab", lineterminator="\n").writerows(
        row + [""] * (width - len(row)) if filled[0] <= i else []
        for i, row in enumerate(rows[: filled[-1] + 1])
    )
    return Text(text.getvalue().encode(), "\t", advice)


def _workbook(stream: IO[bytes], archive: zipfile.ZipFile) -> Text:
    book = require("openpyxl").load_workbook(stream, read_only=True, data_only=True)
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    for sheet in visible:
        sheet.reset_dimensions()  # Some programs record the wrong size.
    parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
    advice = ""
    if any(map(_UNCACHED.search, parts)):
        advice = " Some formulas have no stored value: recalculate and save the file."
    return _sheet({sheet.title: sheet.values for sheet in visible}, advice)


def _arrays(named: dict[str, Any]) -> Any:
    arrays = {  # A single number is a setting, and pandas needs the native byte order.
        name: array.squeeze().astype(array.dtype.newbyteorder("="), copy=False)
        for name, array in named.items()
        if np.size(array) > 1 and isinstance(array, np.ndarray)
    }
    first, frame = next(iter(arrays.values()), np.empty(0)), require("pandas").DataFrame
    if len(arrays) == 1 and (first.ndim == 2 or first.dtype.names):
        return frame(first, columns=first.dtype.names or [""] * len(first.T))
    if arrays and all(a.shape == (len(first),) for a in arrays.values()):
        return frame(arrays)
    shapes = some([f"{name} {array.shape}".strip() for name, array in arrays.items()])
    raise ValueError(
        f"This is not one table: it holds {shapes or 'no array of numbers'}. Open it "
        "with numpy.load or scipy.io.loadmat, and pass the numbers as a DataFrame."
    )


def _numpy(stream: IO[bytes]) -> Any:
    stream.seek(0)
    try:
        loaded = np.load(stream, allow_pickle=False)
        named = {"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    except (ValueError, MemoryError):
        raise ValueError("The NumPy file is damaged, or holds pickled data.") from None
    return _arrays(named)


def _matlab(stream: IO[bytes]) -> Any:
    named: dict[str, Any] = {}
    for name, value in require("scipy.io").loadmat(stream, simplify_cells=True).items():
        if not name.startswith("__"):
            named |= value if isinstance(value, dict) else {name: value}  # A struct.
    return _arrays(named)


def _archive(stream: IO[bytes]) -> Any:
    archive = zipfile.ZipFile(stream)
    unpacked = sum(part.file_size for part in archive.infolist())
    names = [n for n in archive.namelist() if not re.search(r"/$|(^|/)(\.|__MAC)", n)]
    if "[Content_Types].xml" in names:
        _limit(unpacked, MOST_UNPACKED, "bytes once unpacked")
        return _workbook(stream, archive)
    _limit(unpacked, MOST_BYTES, "bytes once unpacked")
    if names and all(name.endswith(".npy") for name in names):
        return _numpy(stream)
    names = [n for n in names if not re.search(r"(?i)readme|licen[cs]e", n)]
    if len(names) != 1:
        raise ValueError(
            f"This zip archive holds {len(names)} files ({some(names)}). Unpack the "
            "one that you want."
        )
    return _content(archive.open(names[0]), packed=True)


def _content(stream: Any, packed: bool = False) -> Any:
    stream.seek(0)  # A notebook cell is often run twice on one upload.
    start = stream.read(64)
    stream.seek(0)
    for mark, (name, way_out) in _OTHER_TYPES.items():
        if re.match(mark, start):
            raise ValueError(f"This is {name}, which is not read here. {way_out}.")
    if start.startswith(b"\x93NUMPY"):
        return _numpy(stream)
    if start.startswith(b"MATLAB 5"):
        return _matlab(stream)
    if start.startswith(b"PAR1\x15"):
        return require("pandas").read_parquet(stream)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        how = {"header": None, "dtype": object, "na_filter": False}
        engine = "calamine" if find_spec("python_calamine") else "xlrd"
        sheets = require("pandas").read_excel(stream, None, engine=engine, **how)
        return _sheet({name: sheet.to_numpy() for name, sheet in sheets.items()})
    if start.startswith(b"PK\x03\x04") and not packed:
        return _archive(stream)
    if start.startswith(b"\x1f\x8b") and not packed:
        return _content(gzip.GzipFile(fileobj=stream, mode="rb"), packed=True)
    data = stream.read(MOST_BYTES + 1 if packed else -1)  # A size reserves that much.
    _limit(len(data), MOST_BYTES, "bytes")
    return Text(_text(data))


def open_source(source: Any) -> Any:
    """`Text`, or a DataFrame if the file holds arrays."""
    if isinstance(source, str | PathLike):
        if "://" in str(source):
            raise ValueError(f"This must be a local file; download {source} first.")
        if (file := Path(source).expanduser()).is_dir():
            raise IsADirectoryError(f"{file} is a folder; name a file inside it.")
        with file.open("rb", buffering=0) as stream:  # A buffer would copy it twice.
            return open_source(stream)
    if not hasattr(source, "read") or isinstance(source, io.TextIOBase):
        raise TypeError(
            "Give a file name, a binary file object such as io.BytesIO, or a pandas "
            f"table (from polars, call .to_pandas()); got {type(source).__name__}."
        )
    if not source.seekable():
        source = io.BytesIO(source.read(MOST_BYTES + 1))
    _limit(source.seek(0, io.SEEK_END), MOST_BYTES, "bytes")
    try:
        return _content(source)
    except (ValueError, ImportError, MemoryError):
        raise
    except Exception as error:  # Each library has errors of its own.
        raise ValueError(
            f"This is not a readable file: it is damaged or has a password ({error})."
        ) from error
