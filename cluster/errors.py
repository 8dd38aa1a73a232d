"""What can go wrong between a run and its workers."""


class ClusterError(RuntimeError):
    """Ray, a node or the workers failed."""


class RayStoppedError(ClusterError):
    """The child process that runs Ray has ended unasked."""


class SetupError(ClusterError):
    """The user can put it right: an address, a port, a token or a version."""
