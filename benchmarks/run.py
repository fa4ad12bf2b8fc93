#!/usr/bin/env python3
"""Races kripkit against the peers on PATH over a folder of .smv, .aig and .sp files.

Prints Markdown tables, and exits with 1 if two programs contradict each other.
"""

import argparse
import importlib.util
import os
import sys
from pathlib import Path

from programs import PEERS, kripkit, peers, tasks
from results import Results
from running import Limits


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--binary", type=Path, default=Path("target/release/kripkit"))
    parser.add_argument("--limit", type=float, default=10, help="seconds for each run")
    parser.add_argument("--memory", type=int, default=4096, help="megabytes for each run")
    parser.add_argument("--bound", type=int, help="race bounded model checking to this bound")
    parser.add_argument("--threads", type=int, nargs="+", default=[os.cpu_count() or 1, 1])
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=PEERS)
    parser.add_argument("--plot", type=Path, help="a file for the cactus plot; needs matplotlib")
    options = parser.parse_args()
    if not options.binary.is_file():
        parser.error(f"there is no {options.binary}; run `cargo build --release`")
    if options.plot and not importlib.util.find_spec("matplotlib"):
        parser.error("--plot needs matplotlib")
    binary, limits = options.binary.absolute(), Limits(options.limit, options.memory)
    chosen = list(tasks(binary, options.folder.absolute(), options.bound, limits))
    if not chosen:
        parser.error(f"{options.folder} has no file with something to measure")

    suffixes = {task.path.suffix for task in chosen}
    ours = [kripkit(binary, threads) for threads in dict.fromkeys(options.threads)]
    present = peers(options.peers, options.bound is not None)
    theirs = [peer for peer in present if suffixes & set(peer.suffixes)]
    results = Results(ours, theirs, limits.seconds)
    print(results.heading())
    for task in chosen:
        able = [program for program in results.programs if task.path.suffix in program.suffixes]
        results.rows[task] = {program: program.ask(task, limits) for program in able}
        print(results.line(task), flush=True)
    for lines in filter(None, [results.totals(), results.speeds(), results.disputes()]):
        print("", *lines, sep="\n")
    if options.plot:
        results.plot(options.plot)
    return 1 if results.disputes() else 0


if __name__ == "__main__":
    sys.exit(main())
