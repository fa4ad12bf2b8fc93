"""Runs one program under a time limit."""

import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Run:
    output: str
    seconds: float


def run(command: Sequence[str | Path], limit: float, text: str = "") -> Run:
    """A program that outlives the limit is killed, and has no output."""
    started = time.perf_counter()
    try:
        output = subprocess.run(
            command, input=text, capture_output=True, errors="replace", timeout=limit, check=False
        ).stdout
    except subprocess.TimeoutExpired:
        output = ""
    return Run(output, time.perf_counter() - started)
