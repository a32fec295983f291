"""Compile kernels before any task needs them, on several CPUs."""

import gc
import signal
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context

from batchlab.models.searches.kernels import compile_kernel
from batchlab.models.searches.missing import MissingKernel

from .sandbox.compiling import compilers


def compile_all(kernels: Sequence[MissingKernel]) -> Iterator[MissingKernel]:
    """Compile them into the cache, and yield each when it is done."""
    pool = ProcessPoolExecutor(compilers(), get_context("fork"), _prepare_process)
    try:
        futures = {pool.submit(compile_kernel, kernel): kernel for kernel in kernels}
        for future in as_completed(futures):
            future.result()
            yield futures[future]
    finally:
        pool.shutdown(cancel_futures=True)


def _prepare_process() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it at once, and silently
    gc.freeze()
