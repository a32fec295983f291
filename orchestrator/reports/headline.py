"""The result in a few sentences, for someone who did not run the experiment."""

from batchlab.basics.wording import count, in_seconds

from .gather.pivot import Pivot
from .tables.significance import PairedTest, instances_needed, paired_tests, too_small
from .tables.summary import ModelSummary, summaries

_MOST_MODELS = 6


def headline(pivot: Pivot) -> list[str]:
    """The leading models, and whether the first two differ by more than chance."""
    models = sorted(summaries(pivot), key=_rank)
    if not any(model.done for model in models):
        return ["No task has finished yet."]
    sentences = [_outcome(model, has_rivals=len(models) > 1) for model in models[:_MOST_MODELS]]
    rest = models[_MOST_MODELS:]
    if rest:
        sentences.append(f"The tables have {count(len(rest), 'more model')}.")
    leaders = [model.label for model in models if model.relax == models[0].relax][:2]
    return sentences + _verdicts(paired_tests(pivot), set(leaders))


def _verdicts(tests: list[PairedTest], leaders: set[str]) -> list[str]:
    needed = instances_needed(tests)
    warning = too_small(tests)
    if warning and all(not test.winner and test.differing < needed for test in tests):
        return [warning]
    return [_significance(test, needed) for test in tests if {test.first, test.second} == leaders]


def _significance(test: PairedTest, needed: int) -> str:
    if not test.winner and test.differing < needed:
        return (
            f"On {test.measure}, {test.first} and {test.second} differ on "
            f"{count(test.differing, 'instance')}. It takes at least {needed} to show that one is "
            "better."
        )
    if not test.winner:
        return (
            f"On {test.measure}, these instances show no significant difference between "
            f"{test.first} and {test.second}."
        )
    loser = test.second if test.winner == test.first else test.first
    return f"On {test.measure}, {test.winner} is significantly better than {loser}."


def _rank(model: ModelSummary) -> tuple[float, ...]:
    """By the proofs of exact methods, then by schedules and their quality, then by time."""
    proofs = 0 if model.heuristic else model.proved
    return (
        model.relax,
        -proofs / model.seeds,
        -model.schedules / model.seeds,
        model.mean_deviation or 0,
        model.total_time or 0,
    )


def _outcome(model: ModelSummary, has_rivals: bool) -> str:
    if not model.done:
        return f"{model.label} has not run yet."
    text = _successes(model) + _errors_or_time(model)
    if model.mean_gap:
        scope = f" on the {model.gaps} that have one" if model.gaps < model.done else ""
        text += f". Its mean gap is {model.mean_gap:.3g}%{scope}"
    proofs_say_all = model.proved == model.done and not model.heuristic
    if not proofs_say_all and (model.mean_deviation or (has_rivals and model.schedules)):
        scope = f" in the {model.schedules} with a schedule" if model.schedules < model.done else ""
        text += (
            f". It reached the best known value in {model.reached}, and is "
            f"{model.mean_deviation:.3g}% above it on average{scope}"
        )
    return f"{text}."


def _successes(model: ModelSummary) -> str:
    noun = "relaxation" if model.relax else "instance"
    tasks = count(model.done, noun if model.seeds == 1 else "task")
    if model.heuristic or (model.stopped_early and not model.proved):
        text = f"{model.label} found a schedule for {model.schedules} of {tasks}"
    else:
        verb = "solved" if model.relax else "proved the optimum of"
        text = f"{model.label} {verb} {model.proved} of {tasks}"
    if model.seeds > 1:
        text += f" ({model.seeds} seeds per instance)"
    missing = model.instances * model.seeds - model.done
    if missing:
        text += f" ({missing} more not run)"
    return text


def _errors_or_time(model: ModelSummary) -> str:
    if model.errors:
        return f", with {count(model.errors, 'error')}"
    scope = "per seed" if model.seeds > 1 else "in all"
    return f", and took {in_seconds(model.total_time or 0)} {scope}"
