"""A table as known before its values are read: its columns and its row numbers."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from fbm import _validate
from fbm._measured.reading.cells import Row, cell_at, column_kinds
from fbm._measured.reading.columns import Column, Columns, as_choices
from fbm._measured.reading.full_column import FullColumn
from fbm._measured.reading.messages import menu


@dataclass(frozen=True, eq=False)
class Table:
    """The columns of a table, each with a sample of its cells, and its rows of data."""

    columns: Columns
    row_numbers: Any  # Of each row of data: from 1 in a file, from 0 in a DataFrame.
    separator: str = ""
    repeated_headers: tuple[int, ...] = ()  # The rows at which the header comes again.
    blank_rows: tuple[int, ...] = ()  # Those skipped; none in a double-spaced file.
    advice: str = ""  # A sentence to add to any message about missing values.
    warnings: tuple[str, ...] = ()

    def find(self, name_or_position: Any, argument: str) -> Column:
        """The column with this name or position.

        `argument` is the name of the caller's argument, for an error message.
        """
        advice = f"The columns are {menu(as_choices(self.columns))}."
        position = name_or_position
        if isinstance(name_or_position, str):
            name = name_or_position
            matches = [column for column in self.columns if _has_name(column, name)]
            if len(matches) > 1:
                raise ValueError(f"Several are {name!r}: {menu(as_choices(matches))}.")
            if matches:
                return matches[0]
            if not name.strip().isdecimal():
                raise ValueError(f"No column is named {name!r}. {advice}")
            position = int(name)
        index = _validate.integer(
            f"{argument} (if not a name)",
            position,
            low=0,
            high=len(self.columns) - 1,
            advice=advice,
        )
        return self.columns[index]


class Loader(Protocol):
    """Reads columns of a table in full. Their roles say how each is best parsed."""

    def load(
        self, values: Columns, times: Columns, labels: Columns
    ) -> Mapping[Column, FullColumn]: ...


def _has_name(column: Column, name: str) -> bool:
    """Whether the column has this name, without regard to letter case or spacing."""
    words = name.casefold().split()
    return any(own.casefold().split() == words for own in column.names)


def make_columns(names: list[list[str]], sample: list[Row]) -> Columns:
    """Make the columns from the names of each and a sample of the rows."""
    kinds = column_kinds(sample)
    first_name_counts = Counter(own_names[0] for own_names in names if own_names)
    columns = []
    for position, own_names in enumerate(names):
        if not own_names:
            title = f"column {position}"
        elif first_name_counts[own_names[0]] == 1:
            title = own_names[0]
        else:
            # The lower rows of the header tell them apart. Of three or more rows, the
            # top one says nothing: DeepLabCut puts the name of its network there.
            telling = own_names[1:] if len(own_names) > 2 else own_names
            title = " ".join(dict.fromkeys(telling))
        column = Column(
            position=position,
            names=own_names,
            title=title,
            cells=[cell_at(row, position) for row in sample],
            kind=kinds.get(position, "text"),
        )
        columns.append(column)
    return columns
