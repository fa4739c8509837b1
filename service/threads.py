"""Kept apart from everything else, since it must run before NumPy is imported."""

import os


def use_one_thread() -> None:
    """Hold BLAS to one thread, here and in every process started from here. The cores are for solving several
    problems at once, and one thread also makes sums come out the same every time."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[name] = "1"
