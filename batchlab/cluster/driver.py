"""The process that runs a submitted job's tasks: `python -m ... FOLDER SEAL ADDRESS`.

It writes the journal alone. SQLite is unsafe on a shared file system, so MLflow is filled later.
"""

import sys
from collections import Counter
from pathlib import Path

from batchlab.cli.display import Display, count_statuses
from batchlab.cli.verdict import complain
from batchlab.cluster.order import ORDER, Order, read_order
from batchlab.execution.interruption import Interruption
from batchlab.execution.resources import Placement
from batchlab.execution.runner import execute
from batchlab.models.errors import BatchlabError
from batchlab.results.contradictions import peers_of
from batchlab.results.experiment import current
from batchlab.results.store import open_store


def drive(order_file: Path, seal: str, folder: Path, address: str) -> int:
    """Return the exit code."""
    interruption = Interruption()
    interruption.listen()
    try:
        return _complete(read_order(order_file, seal), folder, address, interruption)
    except KeyboardInterrupt:
        print("Stopped. Finished tasks are saved.", file=sys.stderr)
        return 130
    except (BatchlabError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1


def _complete(order: Order, folder: Path, address: str, interruption: Interruption) -> int:
    with open_store(folder, order.name) as store:
        todo = order.remaining(store.history)
        print(f"{order.name}: {len(todo)} of the job's {len(order.tasks)} tasks to run", flush=True)
        if todo:
            with Display(store.history[order.earlier :], len(todo), todo[0].time_limit) as display:
                execute(todo, Placement(address=address), store, display, interruption)
    records = current(store.history[order.earlier :])
    print(f"Finished: {count_statuses(Counter(r.status for r in records))}.", flush=True)
    return complain(records, peers_of(records, current(store.history)))


if __name__ == "__main__":
    sys.exit(drive(Path(sys.argv[1], ORDER), sys.argv[2], Path(sys.argv[1]), sys.argv[3]))
