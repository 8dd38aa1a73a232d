"""Reading which addresses a command and all its descendants used, from strace."""

import re

_ADDRESS = re.compile(r'inet_addr\("([^"]+)"\)|inet_pton\(AF_INET6, "([^"]+)"')
LOOPBACK = {"127.0.0.1", "::1"}
EVERY_INTERFACE = {"0.0.0.0", "::"}


def traced(log):
    """The start of a command line. The tracer goes aside, so that a command may leave a node running."""
    calls = "trace=bind,connect,sendto,sendmsg,sendmmsg"
    return ("strace", "-DD", "-f", "--seccomp-bpf", "-qq", "-s0", "-e", calls, "-e", "signal=none", "-o", log)


def addresses(log):
    """Those that were bound, and those that were aimed at, successfully or not."""
    bound, contacted = set(), set()
    for line in log.read_text().splitlines():
        for four, six in _ADDRESS.findall(line):
            (bound if " bind(" in line else contacted).add(four or six.removeprefix("::ffff:"))
    return bound, contacted
