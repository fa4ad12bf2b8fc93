#!/usr/bin/env python3
"""Measures the files exported from a token ring, prints Markdown tables and draws a plot."""

import argparse
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from drawing import Figure, save

FORMATS: dict[str, list[str]] = {
    "DIMACS": ["dimacs"],
    "explicit": ["tptp", "--encoding", "explicit"],
    "implicit": ["tptp", "--encoding", "implicit"],
    "logarithmic": ["tptp", "--encoding", "logarithmic"],
}
PROPERTY = "G F cell0.request -> G F cell0.grant"
CELLS = 8
BOUND = 16

Sizes = dict[str, list[float]]


@dataclass(frozen=True)
class Series:
    axis: str
    fixed: str
    values: list[int]
    kilobytes: Sizes


def measure(binary: Path, points: list[tuple[int, int]]) -> Sizes:
    """Each point is a number of cells and a bound."""
    sizes: Sizes = {name: [] for name in FORMATS}
    with tempfile.TemporaryDirectory() as folder:
        model, instance = Path(folder, "ring.smv"), Path(folder, "instance")
        for cells, bound in points:
            generate = ["generate", "ring", "--size", str(cells), "-o", str(model)]
            subprocess.run([binary, "--quiet", *generate], check=True)
            export = ["export", str(model), "--ltl", PROPERTY, "--bound", str(bound)]
            for name, options in FORMATS.items():
                target = ["-o", str(instance), "--to", *options]
                subprocess.run([binary, "--quiet", *export, *target], check=True)
                sizes[name].append(instance.stat().st_size / 1000)
    return sizes


def print_table(series: Series) -> None:
    print(f"| {series.axis}, {series.fixed} | {' | '.join(FORMATS)} |")
    print("|---" * (len(FORMATS) + 1) + "|")
    for value, *sizes in zip(series.values, *series.kilobytes.values(), strict=True):
        print(f"| {value:,} | {' | '.join(f'{size:,.0f}' for size in sizes)} |")
    print()


def plot(all_series: list[Series], path: Path) -> None:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    for position, series in enumerate(all_series, start=1):
        axes = figure.add_subplot(1, len(all_series), position)
        for (name, sizes), marker in zip(series.kilobytes.items(), "os^x", strict=True):
            axes.loglog(series.values, sizes, label=name, marker=marker)
        axes.set(xlabel=f"{series.axis}, {series.fixed}", ylabel="File size, kB")
        axes.minorticks_off()
        axes.legend()
    save(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=Path("target/release/kripkit"))
    parser.add_argument("--plot", type=Path, default=Path("docs/sizes.svg"))
    options = parser.parse_args()
    if not options.binary.is_file():
        parser.error(f"there is no {options.binary}; run `cargo build --release`")
    bounds, rings = [4**power for power in range(8)], [2 * 4**power for power in range(6)]
    by_bound = measure(options.binary, [(CELLS, bound) for bound in bounds])
    by_cells = measure(options.binary, [(cells, BOUND) for cells in rings])
    all_series = [
        Series("Bound", f"with {CELLS} cells", bounds, by_bound),
        Series("Cells", f"at bound {BOUND}", rings, by_cells),
    ]
    for series in all_series:
        print_table(series)
    plot(all_series, options.plot)


if __name__ == "__main__":
    main()
