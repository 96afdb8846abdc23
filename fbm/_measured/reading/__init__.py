"""From a file to a record, or to one series.

The way through: `sources` opens the file, `layout` finds the table in it, `roles` says
what each of the `columns` is for, and `tables` has pandas read them. With a time from
`clock` the rows become `readings`, which are parted into series and sorted. `dates`
and `doubts` interpret values, and `words` asks the user.
"""

from fbm._measured.reading.record import Record, read_record, read_series
from fbm._measured.reading.words import MOST_CHOICES, Question

__all__ = ["MOST_CHOICES", "Question", "Record", "read_record", "read_series"]
