"""Hand out and mark the coursework: `python -m notebooks.coursework --help`."""
