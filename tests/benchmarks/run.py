"""Runs each function named bench_* in this folder's modules, in a lab of its own, and prints what it yields."""
import importlib
import pathlib
import sys
import tempfile

from harness import Lab

for path in sorted(pathlib.Path(__file__).parent.glob("bench_*.py")):
    for name, benchmark in list(vars(importlib.import_module(path.stem)).items()):
        if name.startswith("bench_") and "".join(sys.argv[1:2]).lower() in f"{path.stem}.{name}":
            with tempfile.TemporaryDirectory() as folder:
                lab = Lab(folder)
                try:
                    for line in benchmark(lab):
                        print(f"{name.removeprefix('bench_')}: {line}", flush=True)
                finally:
                    lab.close()
