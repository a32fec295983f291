"""Compile kernels before any task needs them, on several CPUs."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context

from batchlab.models.searches.kernels import compile_kernel
from batchlab.models.searches.missing import MissingKernel

from .sandbox.compiling import compilers, prepare_compiler


def compile_all(kernels: Sequence[MissingKernel]) -> Iterator[MissingKernel]:
    """Compile them into the cache, and yield each when it is done."""
    pool = ProcessPoolExecutor(compilers(), get_context("fork"), prepare_compiler)
    try:
        futures = {pool.submit(compile_kernel, kernel): kernel for kernel in kernels}
        for future in as_completed(futures):
            future.result()
            yield futures[future]
    finally:
        pool.shutdown(cancel_futures=True)
