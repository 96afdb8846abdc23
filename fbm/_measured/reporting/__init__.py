"""`report`, and the form that takes a file to it.

`analysis` runs the fits, and shows them as `plots`, a `verdict` and a `paragraph`.
`form` puts widgets in front of that, and gets a file from the browser by `upload`.
`formatting` sets out numbers and text for all of them. `vocabulary` rewords messages to
suit the kind of data, and `boxes` rewords them to suit the form.
"""

from fbm._measured.reporting.analysis import report
from fbm._measured.reporting.form import upload_form

__all__ = ["report", "upload_form"]
