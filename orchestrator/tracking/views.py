"""Saved views of the runs table. MLflow's own shows no parameter, metric or tag at first."""

import json
from typing import Any

from orchestrator.tracking.runs import KIND

_TAG = "mlflow.sharedViewState."


def _view(kind: str, columns: str, **more: Any) -> str:
    names = (column.split(".") for column in columns.split())
    return json.dumps(
        {
            "searchFilter": f"tags.{KIND} = '{kind}'",
            "selectedColumns": [f"{group}.`{name}`" for group, name in names],
            **more,
        }
    )


# As an experiment's tags. The first makes MLflow open a table of runs, and not its GenAI pages.
VIEW_TAGS = {
    "mlflow.experimentKind": "custom_model_development",
    _TAG + "tasks": _view(
        "task",
        "tags.status metrics.makespan metrics.bound metrics.gap metrics.wall_time params.model",
    ),
    _TAG + "summary": _view(
        "summary",
        "metrics.done metrics.proved metrics.total_time metrics.sgm_time metrics.mean_gap",
    ),
}


def runs_table(experiment: str, view: str = "tasks") -> str:
    """The part of the table's address that follows the server's."""
    return f"#/experiments/{experiment}/runs?workflowType=machine_learning&viewStateShareKey={view}"
