"""The harness, against stand-ins for NuSMV."""

import os
import subprocess
import sys
from pathlib import Path

HARNESS = Path(__file__).parents[2] / "benchmarks" / "run.py"
MODEL = "MODULE main VAR x : boolean; ASSIGN init(x) := FALSE; SPEC AG x; INVARSPEC x | !x\n"
LISTING = "print('000 :AG x\\n  [CTL {} N/A N/A]\\n001 :(x | !x)\\n  [Invar True N/A N/A]')"


def race(folder, peer, *options):
    (folder / "model.smv").write_text(MODEL)
    (folder / "NuSMV").write_text(f"#!{sys.executable}\n{peer}\n")
    (folder / "NuSMV").chmod(0o755)
    command = [sys.executable, "-B", HARNESS, folder, "--binary", os.environ["KRIPKIT"], *options]
    return subprocess.run(command, env={"PATH": str(folder)}, capture_output=True, text=True)


def test_agreeing_programs_get_a_table_and_a_plot(tmp_path):
    done = race(tmp_path, LISTING.format("False"), "--plot", tmp_path / "cactus.svg")
    assert done.returncode == 0, done.stderr
    assert "| kripkit, 1 thread | 1 of 1 |" in done.stdout
    assert "| NuSMV -dynamic -coi | 1 of 1 |" in done.stdout
    assert "NuSMV -dynamic -coi" in (tmp_path / "cactus.svg").read_text()


def test_a_contradiction_is_named(tmp_path):
    done = race(tmp_path, LISTING.format("True"))
    assert done.returncode == 1
    assert "differ on model.smv, property 0" in done.stdout
    assert "property 1" not in done.stdout


def test_half_an_answer_is_none(tmp_path):
    assert "| NuSMV | 0 of 1 |" in race(tmp_path, LISTING.format("Unchecked")).stdout


def test_a_program_is_stopped_at_the_time_limit(tmp_path):
    peer = "import time; time.sleep(600); " + LISTING.format("False")
    assert "| NuSMV | 0 of 1 |" in race(tmp_path, peer, "--limit", "1").stdout


def test_a_program_is_stopped_at_the_memory_limit(tmp_path):
    peer = "bytearray(900 << 20); " + LISTING.format("False")
    assert "| NuSMV | 0 of 1 |" in race(tmp_path, peer, "--memory", "800").stdout
