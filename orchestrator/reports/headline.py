"""The result in a few sentences, for someone who did not run the experiment."""

from batchlab.basics.wording import count, in_seconds

from .gather.pivot import Pivot
from .tables.significance import paired_tests
from .tables.summary import ModelSummary, summaries

_MOST_MODELS = 6


def headline(pivot: Pivot) -> list[str]:
    """The leading models, and whether the first two differ by more than chance."""
    lines = sorted(summaries(pivot), key=_rank)
    if not any(line.done for line in lines):
        return ["No task has finished yet."]
    sentences = [_outcome(line, len(lines) > 1) for line in lines[:_MOST_MODELS]]
    if rest := lines[_MOST_MODELS:]:
        sentences.append(f"The tables have {count(len(rest), 'more model')}.")
    rivals = [line.label for line in lines if line.relax == lines[0].relax][:2]
    for test in paired_tests(pivot):
        if {test.first, test.second} == set(rivals):
            loser = test.second if test.winner == test.first else test.first
            sentences.append(
                f"On {test.measure}, {test.winner} is significantly better than {loser}."
                if test.winner
                else f"On {test.measure}, these instances show no significant difference between "
                f"{test.first} and {test.second}."
            )
    return sentences


def _rank(line: ModelSummary) -> tuple[float, ...]:
    """By proofs, then by schedules and their quality, then by time."""
    found = -line.proved / line.seeds, -line.schedules / line.seeds
    return line.relax, *found, line.mean_deviation or 0, line.total_time or 0


def _outcome(line: ModelSummary, has_rivals: bool) -> str:
    if not line.done:
        return f"{line.label} has not run yet."
    verb, noun = ("solved", "relaxation") if line.relax else ("proved the optimum of", "instance")
    tasks = count(line.done, noun if line.seeds == 1 else "task")
    text = f"{line.label} {verb} {line.proved} of {tasks}"
    if line.stopped_early and not line.proved:  # proofs say nothing of a heuristic
        text = f"{line.label} found a schedule for {line.schedules} of {tasks}"
    if line.seeds > 1:
        text += f" ({line.seeds} seeds per instance)"
    if missing := line.instances * line.seeds - line.done:
        text += f" ({missing} more not run)"
    if line.errors:
        text += f", with {count(line.errors, 'error')}"
    else:
        scope = "per seed" if line.seeds > 1 else "in all"
        text += f", and took {in_seconds(line.total_time or 0)} {scope}"
    if line.mean_gap:
        scope = f" on the {line.gaps} that have one" if line.gaps < line.done else ""
        text += f". Its mean gap is {line.mean_gap:.3g}%{scope}"
    if line.proved < line.done and (line.mean_deviation or (has_rivals and line.schedules)):
        scope = f" in the {line.schedules} with a schedule" if line.schedules < line.done else ""
        text += (
            f". It reached the best known value in {line.reached}, and is "
            f"{line.mean_deviation:.3g}% above it on average{scope}"
        )
    return f"{text}."
