from fractions import Fraction
from types import SimpleNamespace

import pytest

from batchlab.models.files.instance_files import read_file


@pytest.fixture
def read(tmp_path):
    """Save some content, and give back its capacity and its (id, size, time) rows."""

    def read(content, name="jobs.csv", **options):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        source, instance, jobs = read_file(path, **options)
        counts = [1] * len(jobs.sizes) if jobs.counts is None else jobs.counts
        return source.capacity, [
            (
                jobs.ids and jobs.ids[row],
                float(Fraction(int(jobs.sizes[row]), instance.size_scale)),
                float(Fraction(int(jobs.times[row]), instance.time_scale)),
            )
            for row, count in enumerate(counts)
            for _ in range(count)
        ]

    return read


@pytest.fixture
def sheet(tmp_path):
    """Save a planner's sheet, and give back its reading and a tuple for each row of jobs."""

    def sheet(content, capacity=1200, **options):
        path = tmp_path / "orders"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        source, instance, jobs = read_file(path, capacity, **options)

        def date(time):
            return None if time == instance.no_due else jobs.legend.date(time, instance.time_scale)

        columns = [
            jobs.ids or range(1, len(jobs.sizes) + 1),
            [Fraction(size, instance.size_scale) for size in jobs.sizes.tolist()],
            [Fraction(time, instance.time_scale) for time in jobs.times.tolist()],
        ]
        if jobs.families is not None:
            columns.append(map(jobs.legend.family, jobs.families.tolist()))
        columns += [
            map(date, each.tolist()) for each in (jobs.releases, jobs.dues) if each is not None
        ]
        rows = list(zip(*columns, strict=True))
        return SimpleNamespace(
            jobs=rows,
            ids=[row[0] for row in rows],
            path=path,
            source=source,
            instance=instance,
            reading=source.reading,
            said=str(source.reading),
        )

    return sheet
