"""What each kind of method declares. Reading a spec needs no more, and so loads no method."""

import re
from dataclasses import replace

from batchlab.basics.errors import InputError

from ..catalog import MODELS, Command, Declaration, ModelChoice
from ..problem.features import FEATURES, Features, in_words
from . import syntax

PLACEHOLDER = re.compile(r"\{\{([A-Za-z_]\w*)\}\}|\{([A-Za-z_]\w*)\}")  # the first is an escape
PROVIDED = ("instance", "seed", "time_limit", "threads")


def declared_by(model: ModelChoice) -> Declaration:
    """From a command's placeholders, a function's text, or the catalog."""
    if model.command:
        declared = _declared_by_command(model.command)
    elif model.code is not None:
        function = model.name.rpartition(":")[2]
        declared = syntax.declaration(model.code, function, model.modules)
    else:
        return MODELS[model.name]
    return replace(declared, handles=(model.handles,))


def placeholders(command: Command) -> set[str]:
    """The names in braces."""
    return {name for word in command.words for _, name in PLACEHOLDER.findall(word)}


def refuse_unhandled(
    model: ModelChoice, features: Features, instance: str = "the instance"
) -> None:
    """A model that passes over a feature would call a wrong schedule optimal."""
    if model.start:
        refuse_unhandled(model.start, features, instance)
    handles = declared_by(model).handles
    lacking = min((features - handled for handled in handles), key=len)
    if not lacking:
        return
    if any(lacking <= handled for handled in handles):  # each kind of date by itself would do
        what = "release dates together with due dates"
    else:
        what = in_words(lacking)
    remedy = _other_models(features) if model.is_builtin else _how_to_declare(model, features)
    raise InputError(f"{model.label} does not handle {what}, which {instance} has. {remedy}.")


def _declared_by_command(command: Command) -> Declaration:
    """Every placeholder is required, apart from those that batchlab can always fill."""
    names = placeholders(command)
    parameters = sorted(names - {"", *PROVIDED})
    required = frozenset(parameters) | (names & {"seed"})
    return Declaration(
        parameters=dict.fromkeys(parameters), required=required, takes_seed="seed" in names
    )


def _other_models(features: Features) -> str:
    able = [
        name
        for name, entry in MODELS.items()
        if any(features <= handled for handled in entry.handles)
    ]
    return f"Use one of {', '.join(able)}"


def _how_to_declare(model: ModelChoice, features: Features) -> str:
    names = [feature for feature in FEATURES if feature in features]
    in_spec = f"If it does, add handles: [{', '.join(names)}] to its entry in the spec"
    if model.command:
        return in_spec
    return f"{in_spec}, or HANDLES = {names} to its file"
