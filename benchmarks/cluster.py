#!/usr/bin/env python3
"""Measures memory and traffic when processes on this machine share a net, and prints a table."""

import argparse
import json
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from running import Limits, Run, run

LIMITS = Limits(1200, 16384)
FIRST_PORT = 7400
JOBS = {
    "Count": ["info", "--count"],
    "CTL": ["check", "--engine", "explicit", "--ctl", "AG EF !deadlock"],
}


def loopback_bytes() -> int:
    lines = Path("/proc/net/dev").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.split()[0] == "lo:")


def together(command: list[str], count: int) -> list[Run]:
    """With no processes it runs the ordinary way."""
    if count == 0:
        return [run(command, LIMITS)]
    with tempfile.NamedTemporaryFile("w") as hosts, ThreadPoolExecutor(count) as pool:
        hosts.write("".join(f"127.0.0.1:{FIRST_PORT + own}\n" for own in range(count)))
        hosts.flush()
        lines = [[*command, "--hosts", hosts.name, "--process", str(own)] for own in range(count)]
        return list(pool.map(run, lines, [LIMITS] * count))


def answer(done: Run) -> str:
    report = json.loads(done.output)
    return str(report.get("states") or [own["verdict"] for own in report["properties"]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("net", type=Path)
    parser.add_argument("--binary", type=Path, default=Path("target/release/kripkit"))
    options = parser.parse_args()
    print("| Job | Processes | s | Most MB in one | Of the ordinary run | Bytes sent a state |")
    print("|---" * 6 + "|")
    states = 0
    for job, arguments in JOBS.items():
        command = [str(options.binary), *arguments, str(options.net), "--json"]
        ordinary = together(command, 0)[0]
        states = states or int(answer(ordinary))
        for count in (0, 1, 2, 4):
            before = loopback_bytes()
            runs = together(command, count) if count else [ordinary]
            sent = (loopback_bytes() - before) / states
            if {answer(done) for done in runs} != {answer(ordinary)}:
                sys.exit(f"{count} processes give another answer")
            seconds, most = max(own.seconds for own in runs), max(own.megabytes for own in runs)
            memory = f"{most:,.0f} | {most / ordinary.megabytes:.0%}"
            name = count or "No `--hosts`"
            print(f"| {job} | {name} | {seconds:.1f} | {memory} | {sent:.0f} |", flush=True)


if __name__ == "__main__":
    main()
