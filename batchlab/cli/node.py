"""`batchlab node`."""

from pathlib import Path
from typing import Annotated

import typer


def node(
    ip: Annotated[
        str | None,
        typer.Option(
            metavar="ADDR", help="This machine's address in the cluster. A head must be told it."
        ),
    ] = None,
    join: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="The head. Without it, be the head.")
    ] = None,
    cpus: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Default: every usable CPU.")
    ] = None,
    memory: Annotated[
        str | None, typer.Option(metavar="SIZE", help="Such as 64G. Default: all usable memory.")
    ] = None,
    port: Annotated[
        int, typer.Option(min=1024, max=65535, metavar="N", help="The head's port.")
    ] = 6379,
    dashboard: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="Where the head accepts jobs.")
    ] = "127.0.0.1:8265",
    autoscaling_config: Annotated[
        Path | None,
        typer.Option(exists=True, resolve_path=True, metavar="FILE", help="For Ray's launcher."),
    ] = None,
    temp: Annotated[
        Path | None,
        typer.Option(resolve_path=True, metavar="FOLDER", help="For Ray's files. Keep it short."),
    ] = None,
    detach: Annotated[
        bool, typer.Option("--detach", help="Return, and leave the node running.")
    ] = False,
) -> None:
    """Make this machine a node of a Ray cluster, until Ctrl-C."""
    from batchlab.cluster.lasting_node import host_and_port, serve
    from batchlab.execution.head_address import find_head
    from batchlab.execution.ray_node import NodeSettings, own_ip
    from batchlab.models.errors import InputError
    from batchlab.spec.units import parse_bytes

    if not ip and not join:
        raise InputError("Give --ip ADDR to start a head, or --join HOST:PORT to join one.")
    head = find_head("--join", join)[0] if join else ""
    serve(
        NodeSettings(
            ip=ip or own_ip(head.partition(":")[0]),
            join=head or None,
            cpus=cpus,
            memory=parse_bytes(memory) if memory else None,
            port=0 if join else port,
            dashboard=None if join else host_and_port("--dashboard", dashboard),
            autoscaling_config=autoscaling_config,
            temp=temp,
            detached=detach,
        )
    )
