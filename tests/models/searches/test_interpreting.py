"""Kernels that run as plain Python while they are not compiled."""

import sys
from functools import partial

import numpy as np

from batchlab.models.problem.instance import Instance
from batchlab.models.problem.progress import Progress
from batchlab.models.searches import kernels
from batchlab.models.searches.plain import auto
from batchlab.models.searches.plain.tuning import Tuning


def replace_kernels(monkeypatch, replacement):
    """In every module that names one."""
    for module_name, module in list(sys.modules.items()):
        if module_name.startswith("batchlab.models.searches."):
            for name, value in list(vars(module).items()):
                first_call = getattr(value, "_compile_for_args", None)
                if isinstance(first_call, kernels._FirstCall):
                    new = replacement(value, first_call._is_interpretable)
                    monkeypatch.setattr(module, name, new)


def as_python(compiled):
    function = compiled.py_func
    plain = kernels._plain_module(function.__module__)[function.__name__]
    return lambda *given, **named: kernels._interpret(partial(plain, **named), *given)


def same(one, other):
    if isinstance(one, tuple):
        return all(map(same, one, other))
    return type(one) is type(other) and np.array_equal(one, other)


def copied(value):
    return value.copy() if isinstance(value, np.ndarray) else value


def test_an_interpretable_kernel_gives_the_same_results_at_every_call(monkeypatch):
    compared = set()
    interpretable = set()

    def comparing(compiled, is_interpretable):
        if not is_interpretable:
            return compiled
        interpretable.add(compiled.__name__)
        plain = as_python(compiled)

        def call(*given, **named):
            copies = tuple(map(copied, given))
            named_copies = {name: copied(value) for name, value in named.items()}
            result = compiled(*given, **named)
            assert same(result, plain(*copies, **named_copies)), compiled.__name__
            assert same((*given, *named.values()), (*copies, *named_copies.values()))
            compared.add(compiled.__name__)
            return result

        return call

    auto.warm_up()
    replace_kernels(monkeypatch, comparing)
    auto.warm_up()
    for seed, capacity in enumerate([30, 100, 1000, 10**7] * 2):
        random = np.random.default_rng(seed)
        sizes = random.integers(capacity // 10, capacity // 2, 20)
        instance = Instance.from_arrays(capacity, sizes, random.integers(1, 100, 20))
        auto.solve(Progress(instance), random, Tuning(first_width=1))
    assert compared == interpretable
