"""What is measured on each kind of file, and how a peer is asked the same question."""

import json
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from running import run


@dataclass(frozen=True)
class Settings:
    binary: Path
    limit: float
    bound: int
    threads: int


@dataclass(frozen=True)
class Result:
    """The answer is None if there was none in time."""

    answer: str | None
    seconds: float


@dataclass(frozen=True)
class Case:
    name: str
    ours: Result
    theirs: Result | None = None


def ask(settings: Settings, *arguments: str | Path) -> tuple[dict[str, Any], float]:
    limits = ["--timeout", str(settings.limit), "--threads", str(settings.threads)]
    done = run([settings.binary, *arguments, "--json", *limits], settings.limit + 2)
    return json.loads(done.output or "{}"), done.seconds


def indices(settings: Settings, path: Path, kind: str) -> list[int]:
    listed = ask(settings, "info", path)[0].get("properties", [])
    return [entry["index"] for entry in listed if entry["kind"] == kind]


def search(settings: Settings, path: Path, index: int) -> Result:
    options = ["--engine", "bmc", "--bound", str(settings.bound), "--property", str(index)]
    report, seconds = ask(settings, "check", path, *options)
    for result in report.get("properties", []):
        if result["verdict"] == "fails":
            return Result("refuted", seconds)
        if result["verdict"] == "holds" or result.get("bound") == settings.bound:
            return Result("clear", seconds)
    return Result(None, seconds)


def reading(output: str, refuted: str, clear: str) -> str | None:
    if re.search(refuted, output):
        return "refuted"
    return "clear" if re.search(clear, output) else None


def smv(settings: Settings, path: Path) -> Iterator[Case]:
    """Each LTL property, beside NuSMV's incremental bounded model checking."""
    for index in indices(settings, path, "ltl"):
        theirs = None
        if shutil.which("NuSMV"):
            script = f"go_bmc\ncheck_ltlspec_sbmc_inc -n {index} -k {settings.bound}\nquit\n"
            done = run(["NuSMV", "-dcx", "-int", path], settings.limit, script)
            answer = reading(done.output, "is false", f"found with bound {settings.bound}\n")
            theirs = Result(answer, done.seconds)
        yield Case(f"{path} [{index}]", search(settings, path, index), theirs)


def aiger(settings: Settings, path: Path) -> Iterator[Case]:
    """Circuits with one bad state, beside ABC's bmc3."""
    if indices(settings, path, "invariant") != [0]:
        return
    theirs = None
    if shutil.which("berkeley-abc"):
        with tempfile.TemporaryDirectory() as folder:
            # ABC reads its script as one string, so the file's own name stays out of it.
            copy = shutil.copy(path, Path(folder, "circuit.aig"))
            prepare = f'read_aiger "{copy}"; logic; undc; strash; zero; fold'
            script = f"{prepare}; bmc3 -F {settings.bound + 1}"
            done = run(["berkeley-abc", "-c", script], settings.limit)
        answer = reading(done.output, "was asserted", "No output asserted|Explored all")
        theirs = Result(answer, done.seconds)
    yield Case(str(path), search(settings, path, 0), theirs)


def learn(settings: Settings, path: Path) -> Iterator[Case]:
    """The size of a smallest formula."""
    report, seconds = ask(settings, "learn", path)
    proved = report.get("status") == "optimal"
    answer = f"size {report['formulas'][0]['size']}" if proved else None
    yield Case(str(path), Result(answer, seconds))


Suite = Callable[[Settings, Path], Iterator[Case]]

SUITES: dict[str, tuple[str, Suite]] = {
    "smv": ("*.smv", smv),
    "aiger": ("*.aig", aiger),
    "learn": ("*.sp", learn),
}
