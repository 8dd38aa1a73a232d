"""Ray: the actor pool and the node launcher."""
