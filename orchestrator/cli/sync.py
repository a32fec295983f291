"""`batchlab sync`."""

from typing import Annotated

from batchlab.basics.errors import BatchlabError

from .options import FolderArgument, option

TrackingUri = Annotated[
    str | None, option("URI", "Default: MLFLOW_TRACKING_URI, else mlflow.db in the results folder.")
]


def sync(folder: FolderArgument, tracking_uri: TrackingUri = None) -> None:
    """Bring an MLflow store up to date with an experiment."""
    from ..results.experiment import open_experiment
    from ..tracking.follower import Follower
    from ..tracking.uris import check_uri, default_uri, redacted, results_folder

    uri = tracking_uri or default_uri(results_folder(folder))
    check_uri(uri)
    name = open_experiment(folder).name
    follower = Follower(folder, uri, thorough=True)
    problem = follower.finish(wait=True)
    if problem:
        raise BatchlabError(problem)
    print(f"MLflow at {redacted(uri)} is up to date with {name}. Runs written: {follower.written}.")
