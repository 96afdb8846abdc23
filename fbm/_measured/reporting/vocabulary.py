"""Reword the models' messages to suit a report's kind of data and unit of time."""

import re

_FOR_SERIES = {
    "trajectories": "series",
    "trajectory": "series",
    "track": "series",
    "particles": "series",
    "a frame": "a time step",
    "same frame": "same time step",
    "frames have": "time steps have",
    "a wrong link": "a slip in the units",
    "a mixture of speeds, or a continuous-time random walk": "or jumps",
}
_FOR_PRICES = {
    "blur": "averaging",
    "confinement": "mean reversion",
    "a trap": "mean reversion",
    "Brownian motion in a trap, seen through a camera,": "such a model",
    "ageing, a fading signal, a volatile period, or prices without logarithms": (
        "a change in volatility"
    ),
    "a season or a vibration": "a season",
}
_WORDS = {"path": {}, "noise": _FOR_SERIES, "prices": _FOR_SERIES | _FOR_PRICES}
_LAGS_OR_SEASON = re.compile(r"lags=\([^)]*\)|season=[\d.e+-]*\d")
_NUMBER = re.compile(r"\d[\d.]*(e[+-]\d+)?")


def in_words_for(kind: str, text: str) -> str:
    """Replace words about particles and cameras by ones that suit this kind of data.

    Names in quotation marks are the user's, and stay as they are.
    """
    words = _WORDS[kind]
    words = words | {old.capitalize(): new.capitalize() for old, new in words.items()}
    longest_first = sorted(words, key=len, reverse=True)
    phrases = [rf"{re.escape(old)}(?!\w)" for old in longest_first]
    pattern = "|".join([r"'[^']*'", *phrases])
    return re.sub(rf"(?<!\w)(?:{pattern})", lambda x: words.get(x[0], x[0]), text)


def with_arguments_in_frames(text: str, frame_seconds: float) -> str:
    """Convert any lags= or season= that a message advises from seconds to frames.

    The fit was in seconds, but `report` takes these arguments in frames.
    """

    def converted(argument: re.Match[str]) -> str:
        return _NUMBER.sub(lambda x: f"{float(x[0]) / frame_seconds:.4g}", argument[0])

    return _LAGS_OR_SEASON.sub(converted, text)
