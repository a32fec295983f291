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
        names = placeholders(model.command)
        own, seed = dict.fromkeys(sorted(names - {"", *PROVIDED})), frozenset(names & {"seed"})
        declared = Declaration(parameters=own, required=seed.union(own), takes_seed=bool(seed))
    elif model.code is not None:
        declared = syntax.declaration(model.code, model.name.rpartition(":")[2], model.modules)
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
    if not model.is_builtin:
        listed = ", ".join(feature for feature in FEATURES if feature in features)
        remedy = f"If it does, add handles: [{listed}] to its entry in the spec"
        remedy += "" if model.command else f", or HANDLES = {listed.split(', ')} to its file"
    else:
        able = (name for name, entry in MODELS.items() if any(features <= h for h in entry.handles))
        remedy = f"Use one of {', '.join(able)}"
    both = any(lacking <= handled for handled in handles)  # each by itself would do
    what = "release dates together with due dates" if both else in_words(lacking)
    raise InputError(f"{model.label} does not handle {what}, which {instance} has. {remedy}.")
