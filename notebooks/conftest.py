"""How nbval runs the chapters."""

import os

import nbval.kernel
from warm_kernels import Manager

# nbval compares no pictures, so its kernels draw none. The build draws them all.
NO_PICTURES = "--DisplayFormatter.active_types=text/plain"


class Kernel(Manager):
    def start_kernel(self, **how):
        fewest_frames = os.environ | {"FBM_LIVE_FIGURE": "1"}
        super().start_kernel(extra_arguments=[NO_PICTURES], env=fewest_frames, **how)


def pytest_configure():
    nbval.kernel.KernelManager = Kernel


def pytest_collectstart(collector):
    """The notebooks do not store their sliders' frames, so do not compare them."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html",)
