"""Runs one program under limits on time and memory."""

import os
import resource
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Limits:
    seconds: float
    megabytes: int


@dataclass(frozen=True)
class Run:
    output: str
    status: int
    seconds: float
    megabytes: float


def run(command: Sequence[str | Path], limits: Limits, script: str = "") -> Run:
    """A program that outlives its time is killed. The script is its standard input."""

    def cap_memory() -> None:
        resource.setrlimit(resource.RLIMIT_DATA, (limits.megabytes << 20,) * 2)

    # Files, unlike pipes, cannot fill up and stall the program.
    with tempfile.TemporaryFile() as source, tempfile.TemporaryFile() as output:
        source.write(script.encode())
        source.seek(0)
        started = time.perf_counter()
        with subprocess.Popen(
            command, stdin=source, stdout=output, stderr=subprocess.DEVNULL, preexec_fn=cap_memory
        ) as process:
            timer = threading.Timer(limits.seconds, process.kill)
            timer.start()
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
            process.returncode = os.waitstatus_to_exitcode(status)
            timer.cancel()
            timer.join()
        output.seek(0)
        unit = 1 if sys.platform == "darwin" else 1024
        text = output.read().decode(errors="replace")
        return Run(text, process.returncode, seconds, usage.ru_maxrss * unit / 1e6)
