"""The result in a few sentences, for someone who did not run the experiment."""

from batchlab.reports.caveats import count
from batchlab.reports.gather.pivot import Pivot
from batchlab.reports.tables.significance import paired_tests
from batchlab.reports.tables.summary import ModelSummary, summaries


def headline(pivot: Pivot) -> list[str]:
    lines = sorted(
        summaries(pivot), key=lambda line: (line.relax, -line.proved, line.total_time or 0)
    )
    if not any(line.done for line in lines):
        return ["No task has finished yet."]
    sentences = [_outcome(line) for line in lines]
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


def _outcome(line: ModelSummary) -> str:
    if not line.done:
        return f"{line.label} has not run yet."
    verb, noun = ("solved", "relaxation") if line.relax else ("proved the optimum of", "instance")
    text = f"{line.label} {verb} {line.proved} of {count(line.done, noun)}"
    if line.done < line.instances:
        text += f" ({line.instances - line.done} more not run)"
    if line.errors:
        text += f", with {count(line.errors, 'error')}"
    else:
        text += f", and took {line.total_time:,.2f} s in all"
    if line.mean_gap:
        scope = f" on the {line.gaps} that have one" if line.gaps < line.done else ""
        text += f". Its mean gap is {line.mean_gap:.3g}%{scope}"
    return f"{text}."
