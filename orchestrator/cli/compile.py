"""`batchlab compile`."""

from batchlab.basics.errors import BatchlabError
from batchlab.basics.wording import count, say


def compile() -> None:
    """Compile the searches now, so that no solve or run waits for it."""
    from batchlab.models.methods.running import missing_kernels
    from batchlab.models.searches.kernels import load

    from ..execution.ahead_of_time import compile_all

    missing = missing_kernels()
    if missing:
        say(f"Compiling {count(len(missing), 'kernel')} of the searches. This happens once.")
    for done, kernel in enumerate(compile_all(missing), start=1):
        say(f"{done}/{len(missing)} {kernel.title}")
    if not all(map(load, missing)):
        raise BatchlabError(
            "The compiled code could not be stored. Set NUMBA_CACHE_DIR to a folder with free "
            "space that you can write to."
        )
    print("The searches are compiled.")
