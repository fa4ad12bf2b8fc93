"""The harness, against stand-ins for the peers."""

import hashlib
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


def test_a_ratio_that_rests_on_a_time_out_is_counted(tmp_path):
    done = race(tmp_path, LISTING.format("Unchecked"), "--threads", "1")
    [line] = [line for line in done.stdout.splitlines() if "| NuSMV | 1 to 0 of 1 |" in line]
    assert line.endswith("| 1 | 1 | 0 |")


def test_ric3_answers_by_its_exit_status(tmp_path):
    # The one output is the one input, so it can be true.
    (tmp_path / "wire.aig").write_text("aig 1 1 0 1 0\n2\n")
    for status, has_dispute in [(10, False), (20, True)]:
        (tmp_path / "rIC3").write_text(f"#!{sys.executable}\nraise SystemExit({status})\n")
        (tmp_path / "rIC3").chmod(0o755)
        done = race(tmp_path, "", "--peers", "rIC3")
        assert "| rIC3 ic3 | 1 of 1 |" in done.stdout
        assert "NuSMV" not in done.stdout
        assert ("differ on wire.aig" in done.stdout) == has_dispute


def test_files_are_collected_by_their_hashes(tmp_path):
    (tmp_path / "checkout").mkdir()
    (tmp_path / "checkout" / "elsewhere.smv").write_text(MODEL)
    (tmp_path / "checkout" / "other.smv").write_text("changed since")
    digest = hashlib.sha256(MODEL.encode()).hexdigest()
    rows = ["set name repository commit sha256", f"s a.smv o/a 1 {digest}", "s other.smv o/b 2 0"]
    (tmp_path / "files.tsv").write_text("\n".join(rows).replace(" ", "\t"))
    script = HARNESS.with_name("collect.py")
    command = [sys.executable, "-B", script, "out", "checkout", "--list", "files.tsv"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (1, "copied 1 of 2 files\n1 missing from o/b at 2\n")
    assert [path.read_text() for path in (tmp_path / "out" / "s").iterdir()] == [MODEL]
