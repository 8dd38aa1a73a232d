"""Reading which addresses a command and all its descendants used, from strace."""

import re

_ADDRESS = re.compile(r'inet_addr\("([^"]+)"\)|inet_pton\(AF_INET6, "([^"]+)"')
LOOPBACK = {"127.0.0.1", "::1"}
EVERY_INTERFACE = {"0.0.0.0", "::"}


def traced(log):
    """The start of a command line. A node, and its tracer, may outlive the command."""
    calls = "bind,connect,sendto,sendmsg,sendmmsg"
    tracer = f"strace -DD -f --seccomp-bpf -qq -s0 -e trace={calls} -e signal=none -o {log}"
    # Through files, since the tracer would hold a pipe open.
    script = f'{tracer} "$@" >{log}.out 2>{log}.err; ended=$?; cat {log}.out; cat {log}.err >&2; exit $ended'
    return "sh", "-c", script, "sh"


def addresses(log):
    """Those that were bound, and those that were aimed at, successfully or not."""
    bound, contacted = set(), set()
    for line in log.read_text().splitlines():
        for four, six in _ADDRESS.findall(line):
            (bound if " bind(" in line else contacted).add(four or six.removeprefix("::ffff:"))
    return bound, contacted
