#!/usr/bin/env python3
"""Times kripkit on a folder of inputs, beside the peers on PATH, and prints Markdown tables."""

import argparse
import os
import sys
from pathlib import Path
from statistics import geometric_mean, median

from suites import SUITES, Case, Result, Settings

# Below this, start-up is all that is measured.
FLOOR = 0.05


def charged(result: Result, limit: float) -> float:
    return max(result.seconds, FLOOR) if result.answer else 2 * limit


def cells(result: Result | None) -> str:
    return f"{result.answer or '-'} | {result.seconds:.2f}" if result else "- | -"


def totals(program: str, results: list[Result]) -> str:
    times = [result.seconds for result in results if result.answer]
    figures = f"{median(times):.3f} | {max(times):.2f}" if times else "- | -"
    return f"| {program} | {len(times)} of {len(results)} | {figures} |"


def summarise(cases: list[Case], limit: float) -> None:
    print("\n| Program | Answered | Median, s | Slowest, s |\n|---|---|---|---|")
    print(totals("kripkit", [case.ours for case in cases]))
    pairs = [(case.ours, case.theirs) for case in cases if case.theirs]
    if pairs:
        print(totals("peer", [theirs for _, theirs in pairs]))
    # A case that both finish at once, or that neither does, says nothing about their speeds.
    times = [(charged(ours, limit), charged(theirs, limit)) for ours, theirs in pairs]
    ratios = [b / a for a, b in times if max(a, b) > FLOOR and min(a, b) <= limit]
    if ratios:
        speed = geometric_mean(ratios)
        print(f"\n{speed:.2f}x the peer's speed, as a geometric mean over {len(ratios)} cases")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--binary", type=Path, default=Path("target/release/kripkit"))
    parser.add_argument("--limit", type=float, default=10, help="seconds for each run")
    parser.add_argument("--bound", type=int, default=30)
    parser.add_argument("--threads", type=int, default=os.cpu_count() or 1)
    options = parser.parse_args()
    if not options.binary.is_file():
        parser.error(f"there is no {options.binary}; run `cargo build --release`")
    settings = Settings(options.binary, options.limit, options.bound, options.threads)
    pattern, suite = SUITES[options.suite]

    print("| Case | kripkit | s | Peer | s |\n|---|---|---|---|---|")
    cases = []
    for path in sorted(options.folder.rglob(pattern)):
        for case in suite(settings, path):
            print(f"| {case.name} | {cells(case.ours)} | {cells(case.theirs)} |", flush=True)
            cases.append(case)
    if not cases:
        parser.error(f"{options.folder} has no {pattern} file with something to measure")
    summarise(cases, settings.limit)

    disputed = [
        case.name
        for case in cases
        if case.theirs and len({case.ours.answer, case.theirs.answer} - {None}) > 1
    ]
    for name in disputed:
        print(f"The answers differ on {name}")
    return 1 if disputed else 0


if __name__ == "__main__":
    sys.exit(main())
