#!/usr/bin/env python3
"""Races `kripkit learn` against Bolt over a folder of .trace files, and prints Markdown tables.

Bolt stops at its first formula, and kripkit goes on improving. So kripkit's time is that of its
first formula which is no larger than Bolt's, plus what it takes to start and to read the file.
"""

import argparse
import re
import statistics
from dataclasses import dataclass
from pathlib import Path

from programs import report
from running import Limits, run

BOLT_SETTINGS = ["8", "10", "beam-search", "100", "70"]
# Shorter times are mostly those of starting a process.
LEAST_SECONDS = 0.05


@dataclass(frozen=True)
class Result:
    size: int
    seconds: float


def size_of(formula: str) -> int:
    """The number of distinct subformulas, where every operand stands in brackets."""
    starts: list[int] = []
    parts = {formula}
    for bracket in re.finditer(r"[()]", formula):
        if bracket.group() == "(":
            starts.append(bracket.end())
        else:
            parts.add(formula[starts.pop() : bracket.start()])
    # A negated atom has no brackets of its own.
    return len(parts | {part[1:] for part in parts if re.fullmatch(r"!\w+", part)})


def bolt(program: Path, path: Path, limits: Limits) -> Result | None:
    done = run([program, path, *BOLT_SETTINGS], limits)
    formula = done.output.strip()
    return Result(size_of(formula), done.seconds) if formula and done.status == 0 else None


def kripkit(binary: Path, path: Path, limits: Limits, threads: int) -> list[Result]:
    """Ever smaller formulas."""
    reading = report(binary, limits, "info", path)[1].seconds
    answer = report(binary, limits, "learn", path, "--threads", str(threads))[0]
    return [Result(own["size"], reading + own["seconds"]) for own in answer.get("improvements", [])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("bolt", type=Path, help="Bolt's program")
    parser.add_argument("--binary", type=Path, default=Path("target/release/kripkit"))
    parser.add_argument("--limit", type=float, default=10, help="seconds for each run")
    parser.add_argument("--threads", type=int, default=1, help="for kripkit; Bolt uses one")
    options = parser.parse_args()
    # Bolt takes no lassos.
    paths = [own for own in sorted(options.folder.rglob("*.trace")) if "::" not in own.read_text()]
    if not paths:
        parser.error(f"{options.folder} has no sample of finite traces")
    limits = Limits(options.limit, 16384)
    print("| Sample | Bolt's size | s | kripkit's size | s to match Bolt |\n" + "|---" * 5 + "|")
    solved, sizes, speeds = [0, 0], list[float](), list[float]()
    for path in paths:
        theirs = bolt(options.bolt, path, limits)
        ours = kripkit(options.binary, path, limits, options.threads)
        solved = [solved[0] + bool(ours), solved[1] + bool(theirs)]
        match = next((own for own in ours if theirs and own.size <= theirs.size), None)
        cells = [theirs and theirs.size, theirs and f"{theirs.seconds:.2f}"]
        cells += [ours[-1].size if ours else None, match and f"{match.seconds:.2f}"]
        print(f"| {path.name} | {' | '.join(str(own or '-') for own in cells)} |", flush=True)
        if theirs and ours:
            sizes.append(ours[-1].size / theirs.size)
        seconds = match.seconds if match else 2 * limits.seconds
        if theirs and max(seconds, theirs.seconds) > LEAST_SECONDS:
            speeds.append(max(theirs.seconds, LEAST_SECONDS) / max(seconds, LEAST_SECONDS))
    size, speed = (
        f"{statistics.geometric_mean(own):.2f}" if own else "-" for own in (sizes, speeds)
    )
    print("\n| Solved, and by Bolt | Size | Larger on | Speed | Ratios | Slower on |")
    print("|---" * 6 + "|")
    print(
        f"| {solved[0]} and {solved[1]} of {len(paths)} | {size} | {sum(own > 1 for own in sizes)} "
        f"| {speed}x | {len(speeds)} | {sum(own < 1 for own in speeds)} |"
    )


if __name__ == "__main__":
    main()
