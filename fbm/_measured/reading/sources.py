"""Open a file, and recognise its format from its first bytes."""

import gzip
import io
import re
import zipfile
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import IO, Any, TypeAlias

from fbm._measured.reading import arrays, limits, spreadsheets, text
from fbm._measured.reading.extras import require, require_engine
from fbm._measured.reading.messages import first_few

Source: TypeAlias = str | PathLike[str] | IO[bytes]

# How each such file begins, with the name of its format and what to do instead.
_UNSUPPORTED_FORMATS = {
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


_FOLDER_OR_HIDDEN = re.compile(r"/$|(^|/)(\.|__MAC)")
_DOCUMENTATION = re.compile(r"(?i)readme|licen[cs]e")


def _read_zip(stream: IO[bytes]) -> Any:
    """Read an .xlsx or .npz file, which are zip archives, or one zipped data file."""
    archive = zipfile.ZipFile(stream)
    size = sum(member.file_size for member in archive.infolist())
    names = [name for name in archive.namelist() if not _FOLDER_OR_HIDDEN.search(name)]
    if "[Content_Types].xml" in names:
        limits.check(size, limits.MOST_WORKBOOK_BYTES, "bytes once unpacked")
        return spreadsheets.read_xlsx(stream, archive)
    limits.check(size, limits.MOST_BYTES, "bytes once unpacked")
    if names and all(name.endswith(".npy") for name in names):
        return arrays.read_numpy(stream)
    names = [name for name in names if not _DOCUMENTATION.search(name)]
    if len(names) != 1:
        raise ValueError(
            f"This zip archive holds {len(names)} files ({first_few(names)}). Unpack "
            "the one that you want."
        )
    return _read_stream(archive.open(names[0]), in_archive=True)


def _read_stream(stream: Any, in_archive: bool = False) -> Any:
    """Read a stream as `Text` or a DataFrame, in the format that its first bytes show.

    `in_archive` says that it came from an archive. A further archive is not unpacked.
    """
    stream.seek(0)  # A notebook cell is often run twice on one upload.
    start = stream.read(64)
    stream.seek(0)
    for signature, (name, remedy) in _UNSUPPORTED_FORMATS.items():
        if re.match(signature, start):
            raise ValueError(f"This is {name}, which is not read here. {remedy}.")
    if start.startswith(b"\x93NUMPY"):
        return arrays.read_numpy(stream)
    if start.startswith(b"MATLAB 5"):
        return arrays.read_matlab(stream)
    if start.startswith(b"PAR1\x15"):
        engine = require_engine("a Parquet file", "pyarrow", "fastparquet")
        return require("pandas").read_parquet(stream, engine=engine)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        return spreadsheets.read_xls(stream)
    if start.startswith(b"PK\x03\x04") and not in_archive:
        return _read_zip(stream)
    if start.startswith(b"\x1f\x8b") and not in_archive:
        return _read_stream(gzip.GzipFile(fileobj=stream, mode="rb"), in_archive=True)
    # Asking for a size reserves that much memory, so do it only if the size is unknown.
    data = stream.read(limits.MOST_BYTES + 1) if in_archive else stream.read()
    limits.check(len(data), limits.MOST_BYTES, "bytes")
    return text.decode(data)


def _where_it_was_sought(path: Path) -> str:
    """The message for a file that is not found, with its folder and a similar name."""
    folder = path.absolute().parent
    if not folder.is_dir():
        return f"There is no file {path.name!r}, since there is no folder {folder}."
    message = f"There is no file {path.name!r} in the folder {folder}."
    if similar := get_close_matches(path.name, [p.name for p in folder.iterdir()], n=1):
        return f"{message} Did you mean {similar[0]!r}?"
    return message


def open_source(source: Any) -> Any:
    """Read a path or a binary file object, as `Text` or, for arrays, a DataFrame."""
    if isinstance(source, str | PathLike):
        if "://" in str(source):
            raise ValueError(f"This must be a local file; download {source} first.")
        path = Path(source).expanduser()
        if path.is_dir():
            raise IsADirectoryError(f"{path} is a folder; name a file inside it.")
        if not path.exists():
            raise FileNotFoundError(_where_it_was_sought(path))
        with path.open("rb", buffering=0) as stream:  # A buffer would copy it twice.
            return open_source(stream)
    if not hasattr(source, "read") or isinstance(source, io.TextIOBase):
        raise TypeError(
            "Give a file name, a binary file object such as io.BytesIO, or a pandas "
            f"table (from polars, call .to_pandas()); got {type(source).__name__}."
        )
    if not source.seekable():
        source = io.BytesIO(source.read(limits.MOST_BYTES + 1))
    size = source.seek(0, io.SEEK_END)
    limits.check(size, limits.MOST_BYTES, "bytes")
    try:
        return _read_stream(source)
    except (ValueError, ImportError, MemoryError):
        raise
    except Exception as error:  # Each library has errors of its own.
        raise ValueError(
            f"This is not a readable file: it is damaged or has a password ({error})."
        ) from error
