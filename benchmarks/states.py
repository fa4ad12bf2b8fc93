#!/usr/bin/env python3
"""Measures the explicit engine's speed and memory on some nets, and prints a Markdown table."""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

# It needs every edge, forwards and backwards.
BRANCHING = "AG EF !deadlock"


def measure(command: list[str]) -> tuple[dict[str, Any], float, int]:
    """The report, the seconds, and the most bytes in memory."""
    started = time.perf_counter()
    with subprocess.Popen([*command, "--json"], stdout=subprocess.PIPE) as process:
        output = process.stdout.read() if process.stdout else b""
        _, _, usage = os.wait4(process.pid, 0)
    unit = 1 if sys.platform == "darwin" else 1024
    return json.loads(output), time.perf_counter() - started, usage.ru_maxrss * unit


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
        count = [str(options.binary), "info", str(net), "--count"]
        report, seconds, memory = measure(count)
        if "states" not in report:
            parser.error(f"the states of {net} were not counted")
        states, alone = int(report["states"]), measure([*count, "--threads", "1"])[1]
        check = [str(options.binary), "check", str(net), "--engine", "explicit", "--ctl", BRANCHING]
        _, check_seconds, check_memory = measure(check)
        name = net.parent.name if net.stem == "model" else net.stem
        rates = f"{states / seconds / 1e6:.1f} | {states / alone / 1e6:.1f} | {memory / states:.0f}"
        branching = f"{check_seconds:.1f} | {check_memory / states:.0f}"
        print(f"| {name} | {states:,} | {rates} | {branching} |", flush=True)


if __name__ == "__main__":
    main()
