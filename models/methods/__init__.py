"""Run any model in this process: a built-in one, or a user's function or program."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .running import method_of, run_method, warm_up

__all__ = ["method_of", "run_method", "warm_up"]


def __getattr__(name: str) -> Any:
    """Loaded on first use: planning needs only `declarations`, and so goes without NumPy."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(".running", __name__), name)
