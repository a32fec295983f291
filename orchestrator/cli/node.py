"""`batchlab node`."""

from pathlib import Path
from typing import Annotated

import typer

from batchlab.basics.errors import InputError

from .options import option


def node(
    ip: Annotated[
        str | None, option("ADDR", "This machine's address in the cluster. A head must be told it.")
    ] = None,
    join: Annotated[str | None, option("HOST:PORT", "The head. Without it, be the head.")] = None,
    cpus: Annotated[int | None, option("N", "Default: every usable CPU.", min=0)] = None,
    memory: Annotated[
        str | None, option("SIZE", "Such as 64G. Default: all usable memory.")
    ] = None,
    port: Annotated[int, option("N", "The head's port.", min=1024, max=65535)] = 6379,
    dashboard: Annotated[
        str, option("HOST:PORT", "Where the head accepts jobs.")
    ] = "127.0.0.1:8265",
    autoscaling_config: Annotated[
        Path | None, option("FILE", "For Ray's launcher.", exists=True, resolve_path=True)
    ] = None,
    temp: Annotated[
        Path | None, option("FOLDER", "For Ray's files. Keep it short.", resolve_path=True)
    ] = None,
    detach: Annotated[
        bool, typer.Option("--detach", help="Return, and leave the node running.")
    ] = False,
) -> None:
    """Make this machine a node of a Ray cluster, until Ctrl-C."""
    from ..cluster.lasting_node import host_and_port, serve
    from ..execution.head_address import find_head
    from ..execution.ray_node import NodeSettings, own_ip
    from ..spec.units import parse_bytes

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
