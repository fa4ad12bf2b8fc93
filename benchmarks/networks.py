#!/usr/bin/env python3
"""Races `kripkit synth` against AEON over a folder of .aeon files, and prints Markdown tables.

The questions are `EF x` and `AG EF x`, for the regulated variable that is first in the alphabet.
AEON's time leaves out the start of Python. An unfinished run counts as twice the limit.
"""

import argparse
import re
import statistics
import sys
from pathlib import Path

from programs import report
from running import Limits, run

# Shorter times are mostly those of starting a process.
LEAST_SECONDS = 0.05

AEON = """
import sys, time
from biodivine_aeon import AsynchronousGraph, BooleanNetwork, Reachability

path, operators, variable = sys.argv[1:]
started = time.perf_counter()
graph = AsynchronousGraph(BooleanNetwork.from_file(path))
everything = graph.mk_unit_colored_vertices()
failing = everything.minus(Reachability.reach_bwd(graph, graph.mk_subspace({variable: True})))
if operators == "AG EF":
    failing = Reachability.reach_bwd(graph, failing)
count = everything.colors().minus(failing.colors()).cardinality()
print(count, time.perf_counter() - started)
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("python", type=Path, help="a Python that has the package biodivine_aeon")
    parser.add_argument("--binary", type=Path, default=Path("target/release/kripkit"))
    parser.add_argument("--limit", type=float, default=10, help="seconds for each run")
    parser.add_argument("--every", type=int, default=1, help="take one file in so many")
    options = parser.parse_args()
    paths = sorted(options.folder.rglob("*.aeon"))[:: options.every]
    if not paths:
        parser.error(f"{options.folder} has no network")
    limits, solved, speeds = Limits(options.limit, 16384), [0, 0], list[float]()
    print("| Network | Formula | kripkit, s | AEON, s |\n" + "|---" * 4 + "|")
    for path in paths:
        variable = min(re.findall(r"^\$\s*(\w+)", path.read_text(), re.MULTILINE))
        for operators in ("EF", "AG EF"):
            formula = f"{operators} {variable}"
            ours, done = report(options.binary, limits, "synth", path, "--ctl", formula)
            theirs = run([options.python, "-", path, operators, variable], limits, AEON)
            count, seconds = theirs.output.split() if theirs.status == 0 else (None, None)
            if count and ours.get("every_state", count) != count:
                sys.exit(f"The answers to {formula} on {path} differ.")
            times = [done.seconds if "every_state" in ours else None, seconds and float(seconds)]
            cells = " | ".join(f"{own:.2f}" if own else "-" for own in times)
            print(f"| {path.name} | {formula} | {cells} |", flush=True)
            solved = [sum(pair) for pair in zip(solved, map(bool, times), strict=True)]
            own, other = (max(time or 2 * limits.seconds, LEAST_SECONDS) for time in times)
            if any(times) and max(own, other) > LEAST_SECONDS:
                speeds.append(other / own)
    speed = f"{statistics.geometric_mean(speeds):.2f}x" if speeds else "-"
    print("\n| Solved, and by AEON | Speed | Ratios | Slower on |\n" + "|---" * 4 + "|")
    print(
        f"| {solved[0]} and {solved[1]} of {2 * len(paths)} | {speed} | {len(speeds)} "
        f"| {sum(own < 1 for own in speeds)} |"
    )


if __name__ == "__main__":
    main()
