#!/usr/bin/env python3
"""Copies the public files that files.tsv lists into a folder for each set.

They are recognised by their hashes, wherever they lie in the checkouts that are given.
Exits with 1 if some are missing, and names the GitHub repositories that have those.
"""

import argparse
import csv
import hashlib
import shutil
import sys
from collections import Counter
from pathlib import Path


def by_hash(checkouts: list[Path], suffixes: set[str]) -> dict[str, Path]:
    paths = (path for checkout in checkouts for path in checkout.rglob("*"))
    wanted = (path for path in paths if path.suffix in suffixes and path.is_file())
    return {hashlib.sha256(path.read_bytes()).hexdigest(): path for path in wanted}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("checkouts", type=Path, nargs="*")
    parser.add_argument("--list", type=Path, default=Path(__file__).with_name("files.tsv"))
    options = parser.parse_args()
    with options.list.open(newline="") as listing:
        rows = list(csv.DictReader(listing, delimiter="\t"))
    found = by_hash(options.checkouts, {Path(row["name"]).suffix for row in rows})
    missing: Counter[str] = Counter()
    for row in rows:
        if row["sha256"] in found:
            (options.output / row["set"]).mkdir(parents=True, exist_ok=True)
            shutil.copyfile(found[row["sha256"]], options.output / row["set"] / row["name"])
        else:
            missing[f"{row['repository']} at {row['commit']}"] += 1
    print(f"copied {len(rows) - missing.total()} of {len(rows)} files")
    for origin, count in missing.items():
        print(f"{count} missing from {origin}")
    return 1 if missing else 0


if __name__ == "__main__":
    sys.exit(main())
