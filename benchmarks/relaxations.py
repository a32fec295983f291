"""Hold the means of a `relaxations` run to the paper's: python -m benchmarks.relaxations DIR

The instances are drawn again, so each difference is measured in standard errors. The paper gives
no variances, and ours stand in for them.
"""

import math
import sys
from importlib.resources import files

import pandas as pd

import batchlab

PAPER_REPLICATES = 100


def main(folder: str) -> None:
    ours = batchlab.load(folder).query("status == 'relaxed'")
    cells = ours.groupby(["jobs", "type", "model_name"]).bound.agg(["mean", "std", "count"])
    with (files("experiments") / "published/relaxations.csv").open() as file:
        paper = pd.read_csv(file).set_index(["jobs", "type", "model"]).bound
    cells["paper"] = [paper[cell] for cell in cells.index]
    error = cells["std"] * (1 / cells["count"] + 1 / PAPER_REPLICATES).map(math.sqrt)
    cells["z"] = (cells["mean"] - cells["paper"]) / error
    print(cells.round(2).to_string())
    print(
        f"{len(cells)} means: {(cells.z.abs() <= 2).sum()} within 2 standard errors, "
        f"{(cells.z.abs() <= 3).sum()} within 3; the largest is {cells.z.abs().max():.2f}"
    )


if __name__ == "__main__":
    main(sys.argv[1])
