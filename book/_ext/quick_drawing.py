"""Make the build's kernels draw the same pixels in less time."""

import zlib
from functools import cache
from typing import IO

import matplotlib
import numpy as np
from matplotlib.backends import backend_agg
from matplotlib.font_manager import fontManager
from matplotlib.mathtext import MathTextParser
from PIL import Image


def print_png(
    canvas: backend_agg.FigureCanvasAgg, file: IO[bytes], **_: object
) -> None:
    """With no alpha, so TeX need not unpack it. Runs of one colour pack quickly."""
    canvas.draw()  # type: ignore[no-untyped-call]
    pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
    picture = Image.fromarray(pixels).convert("RGB")
    picture.save(file, "png", compress_type=zlib.Z_RLE, dpi=2 * [canvas.figure.dpi])


def install() -> None:
    backend_agg.FigureCanvasAgg.print_png = print_png  # type: ignore[assignment]
    # One parser for all pictures, since it remembers the formulas that it has set.
    backend_agg.MathTextParser = cache(MathTextParser)  # type: ignore
    # The style uses only matplotlib's own fonts, and each look-up weighs all there are.
    own = matplotlib.get_data_path()
    fontManager.ttflist = [f for f in fontManager.ttflist if f.fname.startswith(own)]
