"""Finds out whether this machine may use a cluster, before anything depends on it."""

import os
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NamedTuple

from lifetest.cluster import addresses, tokens
from lifetest.cluster.addresses import Address
from lifetest.cluster.child import Child
from lifetest.cluster.errors import SetupError
from lifetest.cluster.software import Software
from lifetest.cluster.tokens import Token

SURVEY_SECONDS = 60  # the child gives the head 10 s; the rest is for importing Ray on a busy machine


class Awaited(NamedTuple):
    """A survey waits so many seconds for so many nodes. To ask again would mean importing Ray again."""

    nodes: int = 0
    seconds: float = 0.0


AT_ONCE = Awaited()


@dataclass(frozen=True)
class Cluster:
    address: Address
    token: Token | None
    versions: dict[str, str]
    nodes: list[dict[str, Any]]

    @property
    def head(self) -> dict[str, Any]:
        return next(node for node in self.nodes if node["head"])

    def require_same(self, software: Software) -> None:
        software.require_same(f"the cluster at {self.address}", self.versions | self.head["versions"])
        for node in self.nodes:
            software.require_same(f"node {node['host']}", node["versions"])


def look_up(
    named: Address, token: Token | None, allow_open: bool = False, awaited: Awaited = AT_ONCE
) -> Cluster:
    """Reaches a head and is let in. One without authentication is refused, unless `allow_open`."""
    address = addresses.reach(named)
    found = _survey(address, token, awaited)
    # A head without authentication refuses every token.
    if found == "refused" and token and isinstance(without := _survey(address, None, awaited), dict):
        found = without
        token = None
    if found == "refused":
        advice = f"Copy the head's token to {tokens.token_file()}, or set RAY_AUTH_TOKEN to it."
        if token:
            raise SetupError(f"The cluster at {named} refused the token in {token.source}. {advice}")
        raise SetupError(f"The cluster at {named} needs its token, and this machine has none. {advice}")
    if found == "silent" or not any(node["head"] for node in found["nodes"]):
        raise SetupError(
            f"Something listens at {named}, but it does not answer as the head of a Ray cluster. "
            "Check the port, and that the head runs the same version of Ray."
        )
    if token is None and not allow_open:
        raise SetupError(
            f"The cluster at {named} has token authentication turned off. Restart it with a token. "
            "To plan on it as it is, set RAY_AUTH_MODE=disabled, which opens this machine's Ray ports too."
        )
    return Cluster(address, token, found["versions"], found["nodes"])


def _survey(address: Address, token: Token | None, awaited: Awaited) -> Any:
    with closing(Child("survey", token, head=address, **awaited._asdict())) as child:
        return child.answer(SURVEY_SECONDS + awaited.seconds)


def admit(named: Address, software: Software) -> Cluster:
    """The cluster at an address, if a run may use it."""
    allow_open = os.environ.get("RAY_AUTH_MODE", "").lower() == "disabled"
    cluster = look_up(named, tokens.find(), allow_open)
    cluster.require_same(software)
    return cluster
