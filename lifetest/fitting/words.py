"""Help with the sentences of warnings."""

from collections.abc import Sequence

from lifetest.prose import listing


def joined(words: Sequence[str]) -> str:
    """a, b and c. A long list is cut short."""
    return listing([*words[:5], f"{len(words) - 5} more"] if len(words) > 6 else list(words))
