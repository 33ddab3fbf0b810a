"""Build PyCFTBoot's table of scalar blocks, for timing beside `casimir table 0,0,0,0`.

    python benchmarks/pycftboot_table.py CHECKOUT --max-spin 2 --max-derivative 3 --order 10

CHECKOUT is a copy of https://github.com/cbehan/pycftboot, which needs SymEngine and `sdpb`. The
defaults are the benchmark's work. One line of JSON reports what was built.
"""

import argparse
import importlib
import json
import os
import sys
import time
from pathlib import Path


def main() -> None:
    parser = argparse.ArgumentParser(description="Build PyCFTBoot's ConformalBlockTable.")
    parser.add_argument("checkout", type=Path, help="the folder that holds bootstrap.py")
    parser.add_argument("--d", type=int, default=3)
    parser.add_argument("--max-spin", type=int, default=20, help="odd spins are included")
    parser.add_argument("--max-derivative", type=int, default=19)
    parser.add_argument("--order", type=int, default=60)
    options = parser.parse_args()
    folder = options.checkout.resolve()
    if not (folder / "bootstrap.py").is_file():
        parser.error(f"{folder} has no bootstrap.py")

    # It reads its other files from the current folder, which is to be left as it was found.
    os.chdir(folder)
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True
    bootstrap = importlib.import_module("bootstrap")

    # One derivative in its coordinate b counts as two in z and zb.
    n_max, m_max = divmod(options.max_derivative, 2)
    start = time.process_time()
    built = bootstrap.ConformalBlockTable(
        options.d, options.order, options.max_spin, m_max, n_max, odd_spins=True
    )
    seconds = round(time.process_time() - start, 3)
    sizes = {"spins": len(built.table), "derivatives": len(built.m_order), "bits": bootstrap.prec}
    print(json.dumps(sizes | {"cpu_seconds": seconds}))


if __name__ == "__main__":
    main()
