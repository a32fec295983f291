"""The memory that a task of a built-in formulation needs. docs/running.md has the method."""

from contextlib import suppress

from batchlab.basics.errors import BatchlabError

from ..catalog import ModelChoice
from ..files.source import Source
from .least_size import Counts, least_by_instance, least_by_source
from .model_size import likely_variables, most_variables

# Bytes that building a model and writing its LP file surely take: some 2/3 of the least measured.
_SURE_PER_VARIABLE = 350
_SURE_PER_ROW = 300
_MOST_ROWS_PER_VARIABLE = 2

# Bytes at the peak of a task with its solver.
_LIKELY_AT_START = 200 * 10**6
_LIKELY_PER_VARIABLE = {
    "flow": 3000,
    "flow+": 3000,
    "milp1": 10_000,
    "milp1+": 6500,
    "positions": 10_000,
}
_LIKELY_SHARE_OF_LP = 0.5


def likely_memory(model: ModelChoice, source: Source) -> int:
    """A rough figure for the whole task, with its solver; 0 for any other kind of model."""
    if not _is_formulation(model):
        return 0
    size = _LIKELY_PER_VARIABLE[model.name] * likely_variables(model.name, source)
    share = _LIKELY_SHARE_OF_LP if model.relax else 1
    return _LIKELY_AT_START + int(share * size)


def least_memory(model: ModelChoice, source: Source, look_above: int | None = None) -> int:
    """What the model alone surely takes.

    The jobs are loaded for a sharper figure only if that could lift it past `look_above`.
    """
    if not _is_formulation(model):
        return 0
    least = memory_of(least_by_source(model.name, source))
    if look_above is None or not least <= look_above < _highest_figure(model, source):
        return least
    with suppress(BatchlabError, OSError):  # a file that has changed is for the task to report
        least = max(least, memory_of(_least_by_sample(model, source)))
    return least


def _least_by_sample(model: ModelChoice, source: Source) -> Counts:
    from .small_numbers import with_small_sizes

    sample = source.sample()
    return least_by_instance(
        model.name, sample if model.relax or sample.plant else with_small_sizes(sample)
    )


def memory_of(counts: Counts) -> int:
    """What so many variables and rows surely take."""
    return _SURE_PER_VARIABLE * counts.variables + _SURE_PER_ROW * counts.rows


def _highest_figure(model: ModelChoice, source: Source) -> int:
    variables = most_variables(model.name, source)
    return memory_of(Counts(variables, _MOST_ROWS_PER_VARIABLE * variables))


def _is_formulation(model: ModelChoice) -> bool:
    return model.is_builtin and model.name in _LIKELY_PER_VARIABLE
