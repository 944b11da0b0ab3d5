"""Trade memory for time, in the tests' process and in every Python that it starts. No result changes."""

import atexit
import ctypes
import gc
import os
import platform

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests fill the cores, and BLAS's idle threads spin

gc.set_threshold(100_000)  # imports, numba and matplotlib make many objects, and few of them are garbage
atexit.register(gc.freeze)

if os.name == "posix" and platform.libc_ver()[0] == "glibc":  # keep freed arrays' pages for the next ones
    _TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3
    for option, size in {_TRIM_THRESHOLD: 2**29, _TOP_PAD: 2**26, _MMAP_THRESHOLD: 2**25}.items():
        ctypes.CDLL(None).mallopt(option, size)
