"""The clock for lengths of time that must include the machine's sleep."""

import time

# On macOS, which lacks the first, the second runs during sleep.
_RUNS_DURING_SLEEP = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)


def since_boot() -> float:
    """Seconds. Unlike `time.time` it is never set, and unlike `time.monotonic` it counts sleep."""
    return time.clock_gettime(_RUNS_DURING_SLEEP)
