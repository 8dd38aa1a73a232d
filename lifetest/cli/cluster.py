"""`lifetest cluster start | join | status | stop`."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from lifetest import nodes
from lifetest.cli.app import JsonOption, app, print_json, warn
from lifetest.errors import RunError

group = typer.Typer(help="Run one study on several machines.", no_args_is_help=True, rich_markup_mode=None)
app.add_typer(group, name="cluster")

CpusOption = Annotated[
    int | None, typer.Option(metavar="N", help="Cores that this node offers. Default: all.")
]
BlockOption = Annotated[
    bool, typer.Option("--block", help="Wait while the node runs, and stop it on Ctrl-C or SIGTERM.")
]


@contextmanager
def _announcing(node: dict[str, Any], block: bool) -> Iterator[None]:
    """Then waits for the node, if asked to. Whoever reads the announcement may signal at once."""
    if not block:
        yield
        return
    try:
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
        yield
        sys.stdout.flush()
        nodes.wait(node)
    except BaseException:
        nodes.stop(node)
        raise
    print(f"The {node['role']} {node['node']} has ended.")


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


@group.command()
def start(
    port: Annotated[int, typer.Option(metavar="P", help="The port that nodes and plans connect to.")] = 6379,
    host: Annotated[
        str | None,
        typer.Option(
            metavar="IP", help="This machine's address, for others to join. Default: loopback only."
        ),
    ] = None,
    cpus: CpusOption = None,
    block: BlockOption = False,
) -> None:
    """Start a cluster's head in the background."""
    head = nodes.start(port, host, cpus, held=block)
    with _announcing(head, block):
        warn(_warnings_about(head, host))
        _print_head(head)


def _warnings_about(head: dict[str, Any], host: str | None) -> list[str]:
    if head["loopback"] and host not in (None, "localhost", "127.0.0.1", "::1"):
        return [
            f"--host {host} is a loopback address, so no other machine can join. Debian gives a machine's "
            "own name such an address. Give the one at which the others reach this machine."
        ]
    if not head["loopback"] and sys.platform != "linux":
        return ["Ray supports several machines only on Linux, so this cluster may fail."]
    return []


def _print_head(head: dict[str, Any]) -> None:
    address, token_file = head["cluster"], head["token_file"]
    print(f"Started a head at {address} with {_count(head['cpus'], 'CPU')}.")
    print(f"Its token is in {token_file or 'RAY_AUTH_TOKEN'}.")
    if head["loopback"]:
        print("It listens on loopback only. For other machines to join, start it with --host IP.")
    elif token_file:
        print("On each other machine, first copy that file to ~/.ray/auth_token.")
    else:
        print("On each other machine, first set RAY_AUTH_TOKEN to the same value.")
    print(f"\nAdd a node:\n  lifetest cluster join {address}")
    print(f"Run a study:\n  lifetest plan study.toml --address {address}")
    print(f"Stop this machine's nodes of it:\n  lifetest cluster stop --address {address}")


@group.command()
def join(
    address: Annotated[str, typer.Argument(metavar="HOST:PORT", help="The head's address.")],
    host: Annotated[
        str | None,
        typer.Option(metavar="IP", help="This machine's address. Default: the one that faces the head."),
    ] = None,
    cpus: CpusOption = None,
    block: BlockOption = False,
) -> None:
    """Start a worker node in the background."""
    node = nodes.join(address, host, cpus, held=block)
    with _announcing(node, block):
        cores = _count(node["cpus"], "CPU")
        print(f"Node {node['node']} joined the cluster at {node['cluster']} with {cores}.")


@group.command()
def status(
    address: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="The cluster's head. Default: that of this machine's nodes."),
    ] = None,
    wait_for: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="First wait until it has so many nodes, or fail.")
    ] = None,
    json: JsonOption = False,
) -> None:
    """List a cluster's nodes."""
    found = nodes.status_once_joined(address, wait_for) if wait_for else nodes.status(address)
    if json:
        print_json(found)
    else:
        _print_status(found)
    if found["problems"]:
        raise RunError("\n".join(found["problems"]))


def _print_status(found: dict[str, Any]) -> None:
    for address in dict.fromkeys(node["cluster"] for node in found["nodes"]):
        members = [node for node in found["nodes"] if node["cluster"] == address]
        cpus = sum(node["cpus"] for node in members)
        print(f"Cluster at {address}: {_count(len(members), 'node')}, {_count(cpus, 'CPU')}")
        width = max(len(node["node"]) for node in members)
        for node in members:
            remark = "started here" if node["started_here"] else ""
            line = f"  {node['node']:<{width}}  {node['role']:<6}  {_count(node['cpus'], 'CPU'):<8}  {remark}"
            print(line.rstrip())
    for node in found["ended"]:
        print(f"The {node['role']} {node['node']} has ended. Its logs are in {node['logs']} until `stop`.")
    if not (found["nodes"] or found["problems"]):
        print("No node started by lifetest is running on this machine.")


@group.command()
def stop(
    address: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Only the nodes of the cluster with this head.")
    ] = None,
) -> None:
    """Stop the nodes that lifetest started on this machine."""
    stopped = nodes.stop() if address is None else nodes.stop_cluster(address)
    for node in stopped:
        print(f"Stopped the {node['role']} {node['node']}.")
    if not stopped:
        which = "" if address is None else f" for the cluster at {address}"
        print(f"No node started by lifetest{which} is running on this machine.")
