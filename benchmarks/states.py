#!/usr/bin/env python3
"""Measures the explicit engine's speed and memory on some nets, and prints a Markdown table."""

import argparse
from pathlib import Path

from programs import report
from running import Limits

LIMITS = Limits(600, 16384)
# It needs every edge, forwards and backwards.
BRANCHING = "AG EF !deadlock"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("nets", nargs="+", type=Path)
    parser.add_argument("--binary", type=Path, default=Path("target/release/kripkit"))
    options = parser.parse_args()
    if not options.binary.is_file():
        parser.error(f"there is no {options.binary}; run `cargo build --release`")
    print("| Net | States | Million/s | On one thread | Bytes each | CTL, s | CTL, bytes each |")
    print("|---" * 7 + "|")
    for net in options.nets:
        counted, count = report(options.binary, LIMITS, "info", net, "--count")
        if "states" not in counted:
            parser.error(f"the states of {net} were not counted")
        states = int(counted["states"])
        alone = report(options.binary, LIMITS, "info", net, "--count", "--threads", "1")[1]
        check = report(
            options.binary, LIMITS, "check", net, "--engine", "explicit", "--ctl", BRANCHING
        )[1]
        name = net.parent.name if net.stem == "model" else net.stem
        rates = " | ".join(f"{states / done.seconds / 1e6:.1f}" for done in (count, alone))
        each = [f"{done.megabytes * 1e6 / states:.0f}" for done in (count, check)]
        branching = f"{check.seconds:.1f} | {each[1]}"
        print(f"| {name} | {states:,} | {rates} | {each[0]} | {branching} |", flush=True)


if __name__ == "__main__":
    main()
