"""How large a spec may be. docs/specs.md lists these."""

MAX_TASKS = 500_000
MAX_SPEC_BYTES = 1_000_000
MAX_NAME_BYTES = 100
MAX_SECONDS = 365 * 86400
MIN_MEMORY = 10**6
MAX_MEMORY = 10**15
MAX_THREADS = 1024
MAX_SEED = 2**64 - 1  # of the draw
MAX_METHOD_SEED = 2**31 - 1  # what every solver and language takes
MAX_FAMILIES = 10**6
MAX_GRID_POINTS = 10_000
MAX_COMMAND_BYTES = 80 * 10**6
