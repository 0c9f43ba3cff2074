"""Run every solver benchmark with its defaults: python -m benchmarks [--scale 0.1]"""

import argparse
from importlib import import_module

from benchmarks.common import add_limits, machine

BENCHMARKS = ("side_by_side", "growth", "proofs", "certificates", "ablation")

parser = argparse.ArgumentParser(description=__doc__)
add_limits(parser)
args = parser.parse_args()
print(machine())
for name in BENCHMARKS:
    print(f"\n## {name}\n", flush=True)
    import_module(f"benchmarks.{name}").main([f"--scale={args.scale}", f"--memory-gib={args.memory_gib}"])
