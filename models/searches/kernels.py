"""The decorators for all compiled functions.

A kernel may use only the kernels and constants of its own module, after which its cache is named.
In a folder called `compiled`, it may use those of all such folders.
Its method's `warm_up` must call it on a tiny input: that loads it, and lets `batchlab compile` find
it. Without the compiled code, that call runs as plain Python. Give a kernel no default arguments.

Loops over single numbers compile quickly. An array's `min` or `max` takes half a second, and
assigning a tuple or an array to a row takes several.
"""

import pickle
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from types import FunctionType
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import is_jitted

from . import missing
from .kernel_cache import KernelCache, packed, unpacked
from .missing import MissingKernel

F = TypeVar("F", bound=Callable[..., Any])

inlined = numba.njit(inline="always")  # for the small helpers that only kernels call

_njit: Any = numba.njit  # its stubs lack some of the options
_STAND_INS: dict[Any, Callable[..., Any]] = {}  # by helper


def kernel(function: F, is_interpretable: bool = False) -> F:
    """For a function that Python calls, or that makes arrays. See `missing` for its first call."""
    compiled = _njit(function, no_cfunc_wrapper=True)
    compiled._cache = KernelCache(function)
    compiled._compile_for_args = _FirstCall(compiled, is_interpretable)
    return compiled


def interpretable_kernel(function: F) -> F:
    """A kernel that gives exactly the same results as plain Python, so small work needs no wait."""
    return kernel(function, is_interpretable=True)


def hot_subroutine(function: F) -> F:
    """A `subroutine` that LLVM copies into its callers, which spares passing it many arrays."""
    return subroutine(function, forceinline=True, error_model="numpy")


def subroutine(function: F, **options: Any) -> F:
    """For a helper that makes no array. It compiles once, and sooner than if it were inlined."""
    # Python never calls it, and it counts no references.
    compiled = _njit(
        function, no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False, **options
    )
    template_for = compiled.get_call_template

    def for_any_values(types: Any, named_types: Any) -> Any:
        """Numba would compile the helper once more for each constant that it is given."""
        return template_for(tuple(map(numba.types.unliteral, types)), named_types)

    compiled.get_call_template = for_any_values
    return compiled


def stands_in_for(helper: Any) -> Callable[[F], F]:
    """For a function that does a helper's work sooner when its kernel runs as plain Python."""

    def register(function: F) -> F:
        _STAND_INS[helper] = function
        return function

    return register


def compile_kernel(wanted: MissingKernel) -> bytes:
    """Compile it into the cache, unless it is there by now. The result is for `adopt`."""
    compiled = _find(wanted)
    types = pickle.loads(wanted.argument_types)
    compiled.compile(types)
    result = compiled.overloads[types]
    return packed(result)


def load(wanted: MissingKernel) -> bool:
    """Take it from the cache, and say whether it was there."""
    return _load(_find(wanted), pickle.loads(wanted.argument_types))


def adopt(wanted: MissingKernel, code: bytes) -> None:
    """Take over what another process compiled, which needs no cache."""
    compiled = _find(wanted)
    _add(compiled, unpacked(code, compiled.targetctx))


def _find(wanted: MissingKernel) -> Any:
    return getattr(import_module(wanted.module), wanted.name)


def _load(compiled: Any, types: tuple[Any, ...]) -> bool:
    if types not in compiled.overloads:
        result = compiled._cache.load_overload(types, compiled.targetctx)
        if result:
            _add(compiled, result)
    return types in compiled.overloads


def _add(compiled: Any, result: Any) -> None:
    compiled.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
    compiled.add_overload(result)


class _FirstCall:
    """Numba asks this for a function to call, whenever it has no code for the arguments' types."""

    def __init__(self, compiled: Any, is_interpretable: bool) -> None:
        self._compiled = compiled
        self._is_interpretable = is_interpretable
        self._compile = compiled._compile_for_args
        self._missing: dict[tuple[Any, ...], MissingKernel] = {}

    def __call__(self, *arguments: Any) -> Any:
        handler = missing.handler
        if handler is None:
            return self._compile(*arguments)
        compiled = self._compiled
        types = tuple(compiled.typeof_pyval(argument) for argument in arguments)
        if types in compiled.overloads or (handler.looks_on_disk and _load(compiled, types)):
            return compiled.overloads[types].entry_point
        function = compiled.py_func
        if types not in self._missing:
            self._missing[types] = MissingKernel(
                function.__module__, function.__name__, pickle.dumps(types), self._is_interpretable
            )
        handler.take(self._missing[types])
        return partial(_interpret, _plain_module(function.__module__)[function.__name__])


def _interpret(function: Callable[..., Any], *arguments: Any) -> Any:
    with np.errstate(over="ignore"):  # hashes wrap around, as they do when compiled
        result = function(*arguments)
    return tuple(map(_unboxed, result)) if type(result) is tuple else _unboxed(result)


def _unboxed(value: Any) -> Any:
    """Compiled code returns Python's numbers, and not NumPy's."""
    return value.item() if isinstance(value, np.generic) else value


@cache
def _plain_module(module: str) -> dict[str, Any]:
    """A copy of the module's names, in which the compiled functions are plain ones."""
    names = dict(vars(import_module(module)))
    for name, value in names.items():
        if is_jitted(value):
            plain = _STAND_INS.get(value, value.py_func)
            home = names if plain.__module__ == module else _plain_module(plain.__module__)
            names[name] = FunctionType(plain.__code__, home, name, plain.__defaults__)
    return names
