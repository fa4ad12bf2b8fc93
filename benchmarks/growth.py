#!/usr/bin/env python3
"""Measures what ten times the input costs, on generated inputs, and prints a Markdown table."""

import argparse
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from programs import report
from running import Limits

LIMITS = Limits(120, 8192)


@dataclass(frozen=True)
class Job:
    """From a size: the arguments of `generate`, and the command to run on its file."""

    name: str
    size: int
    file: str
    generate: Callable[[int], list[str]]
    command: Callable[[int], list[str]]


JOBS = [
    Job(
        "Bound, for an invariant",
        100,
        "ring.smv",
        lambda _: ["ring", "--size", "8"],
        lambda size: [
            "check",
            "--engine",
            "bmc",
            "--bound",
            str(size),
            "--invariant",
            "!(cell0.grant & cell1.grant)",
        ],
    ),
    Job(
        "Cells of SMV text, read",
        10_000,
        "ring.smv",
        lambda size: ["ring", "--size", str(size)],
        lambda _: ["info"],
    ),
    Job(
        "Cells of SMV text, searched to bound 5",
        1000,
        "ring.smv",
        lambda size: ["ring", "--size", str(size)],
        lambda _: [
            "check",
            "--engine",
            "bmc",
            "--bound",
            "5",
            "--invariant",
            "!(cell0.grant & cell1.grant)",
        ],
    ),
    Job(
        "Kripke states, for CTL",
        200_000,
        "random.kripke",
        lambda size: ["structure", "--size", str(size)],
        lambda _: ["check", "--ctl", "AG EF (p0 | p1)"],
    ),
    Job(
        "Kripke states, for LTL",
        200_000,
        "random.kripke",
        lambda size: ["structure", "--size", str(size)],
        lambda _: ["check", "--ltl", "G F p0 -> G F (p0 | p1)"],
    ),
    Job(
        "Examples in each class of a sample",
        1000,
        "random.sp",
        lambda size: ["sample", "--examples", str(size), "--formula", "AG (p0 -> AF p1)"],
        lambda _: ["learn"],
    ),
]


def measure(binary: Path, job: Job, size: int) -> tuple[float, float]:
    """The seconds and the megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, job.file)
        subprocess.run([binary, "--quiet", "generate", *job.generate(size), "-o", path], check=True)
        answer, done = report(binary, LIMITS, *job.command(size), path)
    if "error" in answer or not answer or done.seconds > LIMITS.seconds:
        raise SystemExit(f"{job.name} did not finish at {size}: {answer.get('error')}")
    return done.seconds, done.megabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=Path("target/release/kripkit"))
    options = parser.parse_args()
    if not options.binary.is_file():
        parser.error(f"there is no {options.binary}; run `cargo build --release`")
    print("| What grows | From | s | MB | Tenfold: s | MB | Time | Memory |\n" + "|---" * 8 + "|")
    for job in JOBS:
        small, large = (measure(options.binary, job, size) for size in (job.size, 10 * job.size))
        figures = " | ".join(f"{seconds:.2f} | {memory:.0f}" for seconds, memory in (small, large))
        ratios = f"{large[0] / small[0]:.1f}x | {large[1] / small[1]:.1f}x"
        print(f"| {job.name} | {job.size:,} | {figures} | {ratios} |", flush=True)


if __name__ == "__main__":
    main()
