"""All that a Ray job needs from this machine, as one zip file."""

import io
import zipfile
from dataclasses import replace
from pathlib import Path

from models.catalog import ModelChoice
from models.errors import InputError
from orchestrator.cluster.jobs_api import PACKAGE_BYTES
from orchestrator.cluster.order import ORDER, Order, seal_of
from orchestrator.execution.shipping import imported_modules


def bundle(order: Order) -> tuple[bytes, str]:
    """The zip file, and the seal of the order in it."""
    sources = {task.source.name: task.source for task in order.tasks}
    portable = {name: source.portable() for name, source in sources.items()}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        models = dict.fromkeys(task.model for task in order.tasks)
        moved = {model: _move(model, f"model-{k}", archive) for k, model in enumerate(models)}
        tasks = [
            replace(task, source=portable[task.source.name], model=moved[task.model])
            for task in order.tasks
        ]
        packed = replace(order, tasks=tasks).packed()
        archive.writestr(ORDER, packed)
    if (size := buffer.tell()) >= PACKAGE_BYTES:
        raise InputError(
            f"The instance files take {size / 2**20:.0f} MiB compressed, and Ray accepts "
            f"{PACKAGE_BYTES >> 20} MiB with a job. Submit them in parts with --where, or copy "
            "them to the head and give `batchlab run --address auto` there."
        )
    return buffer.getvalue(), seal_of(packed)


def _move(model: ModelChoice, folder: str, archive: zipfile.ZipFile) -> ModelChoice:
    """A custom model's own code is in its tasks. The modules that it imports need a folder."""
    modules = imported_modules(model)
    for name, data in modules:
        archive.writestr(f"{folder}/{name}", data)
    return replace(model, path=f"{folder}/{Path(model.path).name}") if model.path else model
