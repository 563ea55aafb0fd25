"""The default model: ink-spreading physics, with a Gaussian process on what remains. docs/hybrid.md has the method.

Inside this package, arrays have a column per patch, so that NumPy's inner loops run along the long axis.
"""

from inkmodel.models.hybrid.model import HybridModel, Suspect

__all__ = ["HybridModel", "Suspect"]
