"""The race on traces, against a stand-in for Bolt."""

import os
import subprocess
import sys
from pathlib import Path

HARNESS = Path(__file__).parents[2] / "benchmarks" / "traces.py"


def test_sizes_count_each_subformula_once(tmp_path):
    (tmp_path / "sample.trace").write_text("0;1\n---\n0;0\n---\nF,G,!,|\n---\np\n")
    (tmp_path / "bolt").write_text(f"#!{sys.executable}\nprint('(F (p)) | (G ((!p) & (F (p))))')\n")
    (tmp_path / "bolt").chmod(0o755)
    arguments = [tmp_path, tmp_path / "bolt", "--binary", os.environ["KRIPKIT"]]
    done = subprocess.run(
        [sys.executable, "-B", HARNESS, *arguments], capture_output=True, text=True
    )
    assert "| sample.trace | 6 |" in done.stdout, done.stderr
    assert "| 1 and 1 of 1 | 0.33 | 0 |" in done.stdout
