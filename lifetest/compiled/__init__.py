"""A belief in the terms of a compiled planning kernel. A family names these in `compiled_posterior`."""
