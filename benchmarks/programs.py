"""How kripkit and each peer are asked the same question, and how their answers are read."""

import json
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from running import Limits, Run, run

NUSMV, ABC, RIC3 = "NuSMV", "berkeley-abc", "rIC3"
PEERS = [NUSMV, ABC, RIC3]
# kripkit stops by itself at the limit. It is killed only this much later.
GRACE = 2
# A bounded search that finds nothing, or a proof in its place.
CLEAR = "clear"

Verdicts = dict[int, str]


@dataclass(frozen=True)
class Task:
    """Some properties of a file, by index. With a bound, it is enough to search that far."""

    name: str
    path: Path
    indices: tuple[int, ...]
    bound: int | None = None


@dataclass(frozen=True)
class Result:
    verdicts: Verdicts
    seconds: float
    megabytes: float


@dataclass(frozen=True)
class Program:
    name: str
    # Programs of one family are ways to run one tool. It is credited with the fastest.
    family: str
    suffixes: tuple[str, ...]
    ask: Callable[[Task, Limits], Result]


def report(binary: Path, limits: Limits, *arguments: str | Path) -> tuple[dict[str, Any], Run]:
    own = ["--json", "--timeout", str(limits.seconds), "--memory", f"{limits.megabytes}M"]
    done = run([binary, *arguments, *own], Limits(limits.seconds + GRACE, limits.megabytes))
    return json.loads(done.output or "{}"), done


def tasks(binary: Path, folder: Path, bound: int | None, limits: Limits) -> Iterator[Task]:
    """Whole files, or with a bound each LTL property. Peers take circuits with one bad state."""
    for path in sorted(folder.rglob("*")):
        name = str(path.relative_to(folder))
        if path.suffix == ".sp" and bound is None:
            yield Task(name, path, (0,))
        if path.suffix not in (".smv", ".aig"):
            continue
        kinds = [
            entry["kind"] for entry in report(binary, limits, "info", path)[0].get("properties", [])
        ]
        if path.suffix == ".aig" and kinds == ["invariant"]:
            yield Task(name, path, (0,), bound)
        elif path.suffix == ".smv" and bound is not None:
            linear = [index for index, kind in enumerate(kinds) if kind == "ltl"]
            yield from (Task(f"{name} [{index}]", path, (index,), bound) for index in linear)
        elif path.suffix == ".smv" and kinds and "psl" not in kinds:
            yield Task(name, path, tuple(range(len(kinds))))


def verdict(task: Task, result: dict[str, Any]) -> str | None:
    if task.bound is not None and result["verdict"] != "fails":
        return CLEAR if result["verdict"] == "holds" or result.get("bound") == task.bound else None
    return None if result["verdict"] == "unknown" else str(result.get("value", result["verdict"]))


def kripkit(binary: Path, threads: int) -> Program:
    def ask(task: Task, limits: Limits) -> Result:
        arguments: list[str | Path] = [task.path, "--threads", str(threads)]
        if task.path.suffix == ".sp":
            learned, done = report(binary, limits, "learn", *arguments)
            is_smallest = learned.get("status") == "optimal"
            sizes = {0: f"size {learned['formulas'][0]['size']}"} if is_smallest else {}
            return Result(sizes, done.seconds, done.megabytes)
        if task.bound is not None:
            arguments += ["--engine", "bmc", "--bound", str(task.bound)]
            arguments += ["--property", str(task.indices[0])]
        checked, done = report(binary, limits, "check", *arguments)
        known = [(entry["index"], verdict(task, entry)) for entry in checked.get("properties", [])]
        return Result({index: text for index, text in known if text}, done.seconds, done.megabytes)

    name = f"kripkit, {threads} thread{'s' if threads > 1 else ''}"
    return Program(name, name, (".smv", ".aig", ".sp"), ask)


def matched(task: Task, done: Run, patterns: dict[str, str]) -> Result:
    found = [text for text, pattern in patterns.items() if re.search(pattern, done.output)]
    return Result(dict(zip(task.indices, found, strict=False)), done.seconds, done.megabytes)


def nusmv(*options: str) -> Program:
    def ask(task: Task, limits: Limits) -> Result:
        command: list[str | Path] = [NUSMV, "-dcx", *options, "-int", task.path.absolute()]
        if task.bound is not None:
            script = f"go_bmc\ncheck_ltlspec_sbmc_inc -n {task.indices[0]} -k {task.bound}\nquit\n"
            patterns = {"fails": "is false", CLEAR: f"found with bound {task.bound}\n"}
            return matched(task, run(command, limits, script), patterns)
        # Only the listing gives verdicts by index: properties are checked in another order.
        done = run(command, limits, "go\ncheck_property\nshow_property\nquit\n")
        words = {
            "True": "holds",
            "False": "fails",
            "Infinite": "infinity",
            "Undefined": "undefined",
        }
        listed = re.findall(r"^(\d+) :.*?^ +\[\w+ +(\w+)", done.output, re.MULTILINE | re.DOTALL)
        verdicts = {
            int(index): words.get(word, word) for index, word in listed if word != "Unchecked"
        }
        return Result(verdicts, done.seconds, done.megabytes)

    return Program(" ".join([NUSMV, *options]), NUSMV, (".smv",), ask)


def abc(engine: str) -> Program:
    def ask(task: Task, limits: Limits) -> Result:
        patterns = {"fails": "was asserted", "holds": "Property proved"}
        frames = ""
        if task.bound is not None:
            patterns = {"fails": "was asserted", CLEAR: "No output asserted|Explored all"}
            frames = f" -F {task.bound + 1}"
        with tempfile.TemporaryDirectory() as folder:
            # ABC reads its script as one string, so the file's own name stays out of it.
            copy = shutil.copy(task.path, Path(folder, "circuit.aig"))
            script = f'read_aiger "{copy}"; logic; undc; strash; zero; fold; {engine}{frames}'
            return matched(task, run([ABC, "-c", script], limits), patterns)

    return Program(f"ABC {engine}", "ABC", (".aig",), ask)


def ric3(engine: str) -> Program:
    def ask(task: Task, limits: Limits) -> Result:
        done = run([RIC3, "-e", engine, task.path.absolute()], limits)
        verdict = {10: "fails", 20: "holds"}.get(done.status)
        return Result({task.indices[0]: verdict} if verdict else {}, done.seconds, done.megabytes)

    return Program(f"{RIC3} {engine}", RIC3, (".aig",), ask)


def peers(names: list[str], is_bounded: bool) -> list[Program]:
    """Those of them that are on PATH."""
    ways = {
        NUSMV: [nusmv(), nusmv("-dynamic", "-coi")],
        ABC: [abc("bmc3"), abc("pdr")],
        RIC3: [] if is_bounded else [ric3("bmc"), ric3("ic3")],
    }
    present = [ways[name] for name in dict.fromkeys(names) if shutil.which(name)]
    return [program for programs in present for program in programs[: 1 if is_bounded else None]]
