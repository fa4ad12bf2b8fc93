"""Compares what the programs answered: as Markdown tables, and as a cactus plot."""

from dataclasses import dataclass, field
from pathlib import Path
from statistics import geometric_mean, median

from programs import Program, Result, Task

# Below this, start-up is all that is measured.
FLOOR = 0.05


@dataclass
class Results:
    ours: list[Program]
    theirs: list[Program]
    limit: float
    rows: dict[Task, dict[Program, Result]] = field(default_factory=dict)

    @property
    def programs(self) -> list[Program]:
        return self.ours + self.theirs

    def seconds(self, task: Task, program: Program) -> float | None:
        """None unless every property was answered in time."""
        result = self.rows[task][program]
        is_solved = result.verdicts.keys() >= set(task.indices) and result.seconds <= self.limit
        return result.seconds if is_solved else None

    def times(self, program: Program) -> list[float]:
        asked = [task for task, row in self.rows.items() if program in row]
        return sorted(filter(None, (self.seconds(task, program) for task in asked)))

    def heading(self) -> str:
        names = [program.name for program in self.programs]
        return f"| Seconds | {' | '.join(names)} |\n{'|---' * (len(names) + 1)}|"

    def line(self, task: Task) -> str:
        def cell(program: Program) -> str:
            if program not in self.rows[task]:
                return ""
            seconds = self.seconds(task, program)
            return "-" if seconds is None else f"{seconds:.2f}"

        name = task.name.replace("|", "\\|")
        return f"| {name} | {' | '.join(map(cell, self.programs))} |"

    def totals(self) -> list[str]:
        lines = ["| Program | Solved | Median, s | Most memory, MB |", "|---|---|---|---|"]
        for program in self.programs:
            asked = [row[program] for row in self.rows.values() if program in row]
            times = self.times(program)
            middle = f"{median(times):.3f}" if times else "-"
            memory = max(result.megabytes for result in asked)
            lines.append(
                f"| {program.name} | {len(times)} of {len(asked)} | {middle} | {memory:.0f} |"
            )
        return lines

    def charged(self, task: Task, programs: list[Program]) -> float:
        """The best time, where no answer counts as twice the limit."""
        return max(FLOOR, min(self.seconds(task, each) or 2 * self.limit for each in programs))

    def speeds(self) -> list[str]:
        lines = [
            "| Program | Against | Solved | Speed | Ratios | With a time-out | Slower on |",
            "|---" * 7 + "|",
        ]
        for family in dict.fromkeys(program.family for program in self.theirs):
            ways = [program for program in self.theirs if program.family == family]
            shared = [task for task, row in self.rows.items() if ways[0] in row]
            for program in self.ours:
                pairs = [
                    (self.charged(task, [program]), self.charged(task, ways)) for task in shared
                ]
                # A case that both finish at once, or that neither does, says nothing about speed.
                telling = [pair for pair in pairs if max(pair) > FLOOR and min(pair) <= self.limit]
                ratios = [theirs / ours for ours, theirs in telling]
                speed = f"{geometric_mean(ratios):.1f}x" if ratios else "-"
                slower = sum(ratio < 1 for ratio in ratios)
                solved = [sum(pair[side] <= self.limit for pair in pairs) for side in (0, 1)]
                timed_out = sum(max(pair) > self.limit for pair in telling)
                lines.append(
                    f"| {program.name} | {family} | {solved[0]} to {solved[1]} of {len(pairs)} "
                    f"| {speed} | {len(ratios)} | {timed_out} | {slower} |"
                )
        return lines if self.theirs else []

    def disputes(self) -> list[str]:
        lines = []
        for task, row in self.rows.items():
            for index in task.indices:
                said = {
                    who.name: row[who].verdicts[index] for who in row if index in row[who].verdicts
                }
                if len(set(said.values())) > 1:
                    lines.append(f"- The verdicts differ on {task.name}, property {index}: {said}")
        return lines

    def plot(self, path: Path) -> None:
        # Tables need no package beyond Python's own.
        from drawing import Figure, save

        figure = Figure(figsize=(7, 4), layout="constrained")
        axes = figure.add_subplot()
        for program in self.programs:
            times = self.times(program)
            style = "-" if program in self.ours else "--"
            axes.semilogy(range(1, len(times) + 1), times, style, label=program.name)
        axes.set(xlabel="Cases solved", ylabel="Seconds for each")
        axes.legend()
        save(figure, path)
