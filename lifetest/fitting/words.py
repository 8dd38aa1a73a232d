"""Help with the sentences of warnings."""

from collections.abc import Mapping, Sequence

from lifetest.prose import listing


def joined(words: Sequence[str]) -> str:
    """a, b and c. A long list is cut short."""
    return listing([*words[:5], f"{len(words) - 5} more"] if len(words) > 6 else list(words))


def shared_warnings(warnings: Mapping[str, Sequence[str]]) -> list[str]:
    """Each warning once, after the names of the fits that gave it."""
    names: dict[str, list[str]] = {}
    for name, own in warnings.items():
        for warning in own:
            names.setdefault(warning, []).append(name)
    return [f"{', '.join(each)}: {warning}" for warning, each in names.items()]
