"""The live map."""

import lazy_loader

# The public names are in __init__.pyi. Each loads on first use, so that a report does not wait for Solara.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
