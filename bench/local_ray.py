"""A Ray cluster of several nodes on this machine that talks to nothing but loopback."""

import logging
import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest import mock

LOOPBACK = "127.0.0.1"

_ENVIRONMENT = {
    "RAY_USAGE_STATS_ENABLED": "0",
    # Despite its name it works on Linux too. Without it Ray swaps 127.0.0.1 for the address that
    # it finds by opening a socket towards a public DNS server.
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_USE_TLS": "0",  # making a certificate would look for that address too
    "RAY_enable_metrics_collection": "0",
    "RAY_enable_worker_prestart": "0",
    "RAY_prestart_worker_first_driver": "0",
}


@contextmanager
def local_cluster(nodes: int, cpus: int = 1) -> Iterator[Any]:
    """Start a head that takes no actors and `nodes` nodes that do, and connect to them."""
    environment = {**_ENVIRONMENT, "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    # The folder's name is short because it holds Unix sockets.
    with (
        tempfile.TemporaryDirectory(prefix="ray", ignore_cleanup_errors=True) as folder,
        mock.patch.dict(os.environ, environment, RAY_TMPDIR=folder),
        # This process may have read that setting already, on importing Ray.
        mock.patch("ray._private.ray_constants.ENABLE_RAY_CLUSTER", False),
    ):
        import ray
        from ray._private.node import Node
        from ray.cluster_utils import Cluster

        # With no TPU to describe, Ray does not ask Google's metadata service about it.
        settings: dict[str, Any] = {"node_ip_address": LOOPBACK, "resources": {"TPU": 0}}
        cluster: Any = Cluster()
        try:
            # Even with the dashboard and the usage statistics off, the API server's process asks
            # three clouds' metadata services where it runs. So it is not started.
            with mock.patch.object(Node, "start_api_server"):
                cluster.add_node(num_cpus=0, include_dashboard=False, no_monitor=True, **settings)
            for _ in range(nodes):
                cluster.add_node(num_cpus=cpus, **settings)
            ray.init(
                address=cluster.address, _node_ip_address=LOOPBACK, logging_level=logging.ERROR
            )
            yield cluster
        finally:
            ray.shutdown()
            cluster.shutdown()
