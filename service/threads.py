"""Kept apart from everything else, since it must run before NumPy is imported."""

import os


def use_one_thread() -> None:
    """Hold BLAS, OpenMP and Polars to one thread, here and in every process started from here. The cores are for
    solving several problems at once, and one thread also makes sums come out the same every time."""
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ["VECLIB_MAXIMUM_THREADS"] = os.environ["POLARS_MAX_THREADS"] = "1"
    # Polars' allocator would keep the address space that it has freed, and that counts against a process's memory cap:
    # 1.6 GB of it after reading 20,000,000 rows, which left too little to fit a model. A parent that uses Polars
    # passes on options of its own.
    if "retain:" not in (options := os.environ.get("_RJEM_MALLOC_CONF", "")):
        os.environ["_RJEM_MALLOC_CONF"] = f"{options},retain:false".lstrip(",")
    # Polars reads these as it loads, too. Without them, one Parquet column with a zone such as +05:30, or with
    # intervals, keeps it from opening the file at all.
    os.environ["POLARS_IGNORE_TIMEZONE_PARSE_ERROR"] = os.environ["POLARS_IMPORT_INTERVAL_AS_STRUCT"] = "1"
