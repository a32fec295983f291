"""A plan as one HTML file that asks for nothing from anywhere else."""

from datetime import UTC
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from batchlab.models.files.cell_text import shortened
from batchlab.models.files.how_read import Caption
from batchlab.models.files.legend import Legend
from batchlab.models.files.schedule_rows import (
    PlacedJob,
    capacity_of,
    machine_name,
    machine_title,
    placed_jobs,
)
from batchlab.models.files.source import JobList
from batchlab.models.problem.instance import Instance
from batchlab.models.problem.schedule import Schedule

from ..plots.blocks import closed_hours
from ..plots.fills import FILLS

_MOST_EMPTY_LANES = 12


def write_plan_page(
    path: Path, instance: Instance, schedule: Schedule, jobs: JobList, caption: Caption
) -> None:
    """The page's script draws it from the data that this puts in."""
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
    )
    placed = placed_jobs(instance, schedule, jobs)
    texts = _Texts(instance, jobs.legend, caption)
    batches = [texts.batch(list(batch)) for _, batch in groupby(placed, attrgetter("batch"))]
    used = max(batch["machine"] for batch in batches)
    families = sorted({batch["family"] for batch in batches} - {None})
    machines = max(used, min(instance.machines, _MOST_EMPTY_LANES))
    end = max(batch["end"] for batch in batches)
    plan = {
        "batches": batches,
        "machines": machines,
        "lanes": [texts.lane(machine, end) for machine in range(1, machines + 1)],
        "families": families,
        "fills": FILLS,
        "hasDues": instance.dues is not None,
        "calendar": _calendar(jobs.legend),
        "timeUnit": caption.time_unit,
    }
    page = environment.get_template("plan.html").render(title=caption.headline, plan=plan)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(page, encoding="utf-8", errors="backslashreplace")


def _calendar(legend: Legend) -> dict[str, Any] | None:
    """The clock on the wall is given as UTC, so that the browser's zone changes nothing."""
    calendar = legend.calendar
    if calendar is None:
        return None
    return {
        "originSeconds": calendar.start.replace(tzinfo=UTC).timestamp(),
        "unitSeconds": calendar.unit_seconds,
        "hasDays": calendar.has_days,
    }


class _Texts:
    """Batches and orders with their figures spelt out, as the other outputs have them."""

    def __init__(self, instance: Instance, legend: Legend, caption: Caption) -> None:
        self._instance = instance
        self._legend = legend
        self._caption = caption

    def size(self, size: int) -> str:
        return f"{shortened(size, self._instance.size_scale)} {self._caption.size_unit}".strip()

    def lane(self, machine: int, until: float) -> dict[str, Any]:
        instance = self._instance
        capacity = capacity_of(instance, machine)
        return {
            "name": machine_name(instance, machine),
            "title": machine_title(instance, machine),
            "capacity": self.size(capacity),
            "share": capacity / instance.capacity,
            "closed": closed_hours(instance, machine - 1, until),
        }

    def batch(self, jobs: list[PlacedJob]) -> dict[str, Any]:
        instance = self._instance
        first = jobs[0]
        load = sum(placed.job.size for placed in jobs)
        return {
            "number": first.batch,
            "machine": first.machine,
            "start": instance.user_time(first.start),
            "end": instance.user_time(first.end),
            "from": self._date(first.start),
            "to": self._date(first.end),
            "family": None if instance.families is None else self._legend.family(first.job.family),
            "load": self.size(load),
            "fill": load / capacity_of(instance, first.machine),
            "setup": instance.user_time(first.run.setup_time),
            "setupFrom": self._date(first.start - first.run.setup_time),
            "orders": list(map(self._order, jobs)),
        }

    def _order(self, placed: PlacedJob) -> dict[str, Any]:
        due = self._instance.due_of(placed.job)
        order = {
            "name": placed.name,
            "size": self.size(placed.job.size),
            "share": placed.job.size / capacity_of(self._instance, placed.machine),
        }
        if due is not None:
            order["due"] = self._date(due)
        if due is not None and placed.end > due:
            lateness = shortened(placed.end - due, self._instance.time_scale)
            order["late"] = f"{lateness} {self._caption.time_unit}".strip()
        return order

    def _date(self, time: int) -> str:
        if self._legend.calendar:
            return self._legend.date(time, self._instance.time_scale)
        return shortened(time, self._instance.time_scale)
