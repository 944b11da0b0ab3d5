"""Compiled code only: arrays in and out."""

import os

INTERPRETED = os.environ.get("NUMBA_DISABLE_JIT") == "1"  # someone is stepping through it in a debugger
