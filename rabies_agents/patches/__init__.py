"""Rabies in groups of dogs that visit each other: the metapopulation model of Komol et al. (2020)."""

import lazy_loader

# The public names are in __init__.pyi. Each loads on first use, so that only `PatchModel` waits for Mesa.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

SAVED_KINDS = {"patch_ensemble": "results:PatchEnsemble.load", "patch_network": "network:PatchNetwork.load"}
