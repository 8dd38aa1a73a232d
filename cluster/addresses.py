"""Reading and checking network addresses, without contacting any that the user did not name."""

import errno
import ipaddress
import socket
from typing import NamedTuple

from lifetest.cluster.errors import SetupError

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 8


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def node_name(host: str, node_id: str) -> str:
    """Several nodes may share one host."""
    return f"{host} ({node_id[:6]})"


def parse(text: str) -> Address:
    if "://" in text:
        raise SetupError(
            f"The address {text!r} is a URL. Give the head's HOST:PORT, such as 10.0.0.5:6379, "
            "not that of Ray Client or the dashboard."
        )
    host, _, port = text.strip().rpartition(":")
    host = host.removeprefix("[").removesuffix("]")
    if not (host and port.isdecimal() and len(port) <= 5 and 0 < int(port) < 65536):
        raise SetupError(f"The address {text!r} is not HOST:PORT, such as 10.0.0.5:6379.")
    return Address(host, int(port))


def resolve(host: str) -> str:
    """The IP address of a host, version 4 if it has one."""
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    except (OSError, ValueError):
        raise SetupError(f"The host name {host!r} is not known. Check it, or give an IP address.") from None
    ip = str(min(found, key=lambda entry: entry[0] != socket.AF_INET)[4][0])
    # Ray takes any other loopback address for a public one, and then listens on every interface.
    return LOOPBACK if ipaddress.ip_address(ip).is_loopback else ip


def reach(address: Address) -> Address:
    """The address with its host resolved, once something there has accepted a connection."""
    resolved = Address(resolve(address.host), address.port)
    try:
        socket.create_connection(resolved, CONNECT_SECONDS).close()
    except OSError as error:
        cause = error.strerror or f"no answer in {CONNECT_SECONDS} s"
        raise SetupError(
            f"Cannot reach a cluster at {address}: {cause.lower()}. Check the address, that the head is "
            "running (with --host, if it is another machine), and that no firewall is between."
        ) from None
    return resolved


def own_host_towards(host: str) -> str:
    """This machine's address on its route to a host. No packet is sent."""
    with socket.socket(_family(host), socket.SOCK_DGRAM) as probe:
        try:
            probe.connect((host, 9))
        except OSError:
            raise SetupError(f"The head calls itself {host}, and this machine has no route there.") from None
        return str(probe.getsockname()[0])


def own_host(text: str) -> str:
    """The IP address that --host names, which must be one of this machine's."""
    host = resolve(text)
    if ipaddress.ip_address(host).is_unspecified:
        raise SetupError(f"--host {text}: give the address at which the other machines reach this one.")
    with socket.socket(_family(host)) as probe:
        try:
            probe.bind((host, 0))
        except OSError:
            raise SetupError(f"--host {text} is not an address of this machine.") from None
    return host


def require_free(address: Address) -> None:
    if not 0 < address.port < 65536:
        raise SetupError(f"--port must be from 1 to 65535, not {address.port}.")
    # Beyond loopback Ray listens on every interface, so the port must be free on all of them.
    host = address.host if address.host == LOOPBACK else ""
    try:
        socket.create_server((host, address.port), family=_family(address.host)).close()
    except OSError as error:
        cause = "is already in use" if error.errno == errno.EADDRINUSE else "is closed to this user"
        raise SetupError(f"Port {address.port} {cause}. Choose another with --port.") from None


def _family(host: str) -> socket.AddressFamily:
    return socket.AF_INET6 if ":" in host else socket.AF_INET
