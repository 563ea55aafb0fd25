"""ICC output profiles of any model.

`forward` and `inverse` fill the tables, `mapping` holds the perceptual and saturation intents, `profile` puts the tags
together, and `encoding` makes bytes of them.
"""

from inkmodel.icc.profile import Profile

__all__ = ["Profile"]
