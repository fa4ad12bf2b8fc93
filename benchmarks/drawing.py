"""Saves plots so that the same figures give the same file."""

from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

__all__ = ["Figure", "save"]


def save(figure: Figure, path: Path) -> None:
    changing = ["Date", "Creator", "Format", "Type"] if path.suffix == ".svg" else []
    with rc_context({"svg.hashsalt": "sizes", "svg.fonttype": "none"}):
        figure.savefig(path, metadata=dict.fromkeys(changing))
