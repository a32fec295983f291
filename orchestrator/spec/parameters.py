"""Grids of a model's parameters or a solver's options, and their check against the model."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import product
from math import prod

from batchlab.basics.errors import InputError
from batchlab.basics.wording import suggest
from batchlab.models.catalog import ModelChoice, Option, written
from batchlab.models.methods.declarations import PROVIDED, declared_by

from .limits import MAX_GRID_POINTS

ParameterGrid = Mapping[str, Option | list[Option]]
Point = dict[str, Option]


def points(settings: ParameterGrid) -> Iterator[Point]:
    """Every combination of the values. A single value is in all of them."""
    axes = [values if isinstance(values, list) else [values] for values in settings.values()]
    count = prod(map(len, axes))
    if count > MAX_GRID_POINTS:
        raise InputError(
            f"These lists make {count:,} combinations, and the limit is {MAX_GRID_POINTS:,}: "
            "use fewer values."
        )
    return (dict(zip(settings, values, strict=True)) for values in product(*axes))


def varied(settings: ParameterGrid) -> list[str]:
    """The names that were given a list."""
    return [name for name, values in settings.items() if isinstance(values, list)]


def labelled(
    label: str, point: Point, names: Sequence[str], spell: Callable[[Option], str] = written
) -> str:
    """Such as `tabu(tenure=5 restarts=3)`."""
    values = " ".join(f"{name}={spell(point[name])}" for name in names)
    return f"{label}({values})" if values else label


def check_parameters(model: ModelChoice) -> None:
    """Refuse what the model does not take, and the lack of what it needs."""
    declared = declared_by(model)
    for name, value in model.params.items():
        _refuse_reserved(model, name)
        if name not in declared.parameters and not declared.takes_any_parameter:
            raise _unknown_parameter(model, name, declared.parameters)
        allowed = declared.parameters.get(name)
        if allowed and (type(value) is not int or value not in allowed):
            raise InputError(
                f"{model.name} cannot take {name} = {written(value)}: use a whole number, "
                f"{allowed[0]} to {allowed[-1]:,}."
            )
    missing = declared.required - {"seed", *model.params}
    if missing:
        raise _missing_parameter(model, min(missing))


def _refuse_reserved(model: ModelChoice, name: str) -> None:
    if name == "seed":
        raise InputError("'seed' is no parameter: give the spec the key seeds, like seeds: 5.")
    provided = PROVIDED if model.command else ("progress",)
    if name in provided:
        raise InputError(f"batchlab provides '{name}' itself: give the parameter another name.")


def _unknown_parameter(model: ModelChoice, name: str, known: Collection[str]) -> InputError:
    if model.command:
        remedy = f"Put {{{name}}} into the command, or remove it."
    elif known:
        remedy = suggest(name, known)
    else:
        remedy = "Remove it."
    return InputError(f"{model.name} has no parameter '{name}'. {remedy}")


def _missing_parameter(model: ModelChoice, name: str) -> InputError:
    remedy = f"Add params: {{{name}: VALUE}}"
    if model.command:
        provided = ", ".join(f"{{{placeholder}}}" for placeholder in PROVIDED)
        remedy += f", use one of {provided}, or write {{{{{name}}}}} for the text itself"
    return InputError(f"{model.name} needs a value for '{name}'. {remedy}.")
