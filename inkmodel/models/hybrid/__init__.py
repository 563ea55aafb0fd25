"""The default model: ink-spreading physics, with a Gaussian process on what remains.

`bands` is what is modelled, `physics` the physical part, and `kernel` or `rgb_kernel` the process's covariance. RGB
gets a second opinion from `direct`. `route` decides whether CMYK goes through a `conversion`. `training` is the fit.

Inside this package, arrays have a column per patch, so that NumPy's inner loops run along the long axis.
"""

from inkmodel.models.hybrid.model import HybridModel, Suspect

__all__ = ["HybridModel", "Suspect"]
