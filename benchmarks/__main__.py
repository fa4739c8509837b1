"""Prints the benchmarks' figures as Markdown: python -m benchmarks [NAME...] [--data DIR] [--yaz FILE] [--tuna FILE]"""

import argparse
import importlib
import os
import platform
import sys
import time
from pathlib import Path

from service.threads import use_one_thread

NAMES = (
    "pricing",
    "periods",
    "allocation",
    "startup",
    "requests",
    "uploads",
    "catalogues",
    "rules",
    "thesis",
    "real_data",
    "replenishment",
    "ranges",
    "reorder",
    "supply_terms",
    "purchasing",
    "ablation",
    "repricing",
    "scaling",
    "jobs",
    "soak",
)


def main() -> int:
    parser = argparse.ArgumentParser(description="Ratios against baselines measured in the same run.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}; all by default")
    parser.add_argument("--data", type=Path, metavar="DIR", help="the folder that holds the public sales data")
    parser.add_argument("--yaz", type=Path, help="the YAZ restaurant data as CSV")
    parser.add_argument("--tuna", type=Path, help="the Dominick's tuna data as CSV")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"no benchmark is named {', '.join(unknown)}")
    use_one_thread()
    from benchmarks.measure import Files

    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    files, missed = Files(arguments.yaz, arguments.tuna, arguments.data), 0
    for name in arguments.names or NAMES:
        print(f"\n## {name}\n\n| Figure | Value | Target | Detail |\n|---|--:|---|---|", flush=True)
        began = time.monotonic()
        for figure in importlib.import_module(f"benchmarks.{name}").run(files):
            print(figure, flush=True)
            missed += not figure.is_met
        print(f"\nThis suite took {time.monotonic() - began:.0f} s.", flush=True)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
