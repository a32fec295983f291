from fractions import Fraction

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
