"""Listing and changing schemes: ways to share spare units among stages."""

from numba import uint64

from lifetest.kernels.compiling import Array, kernel, routine


@kernel
def fill(schemes: Array, most_stages: int, counted: int) -> None:
    """Fills the rows after the first with the schemes that follow it in lexicographic order.

    At most `most_stages` of the first `counted` entries are above 0.
    """
    last, used = schemes.shape[1] - 1, 0
    for stage in range(last):
        used += schemes[0, stage] > 0
    # The last row is changed in place, and copied to each of the others on its way.
    scheme = schemes[len(schemes) - 1]
    for part in range(last + 1):
        scheme[part] = schemes[0, part]
    for index in range(1, len(schemes)):
        stage, rest = last - 1, scheme[last]
        while stage >= 0:
            count = scheme[uint64(stage)]
            used -= count > 0
            if rest > 0 and used < most_stages:
                break
            scheme[uint64(stage)], rest, stage = 0, rest + count, stage - 1
        # With no stage left for the remainder, this one takes it all.
        used += 1
        taken = rest if used == most_stages and counted > last else 1
        scheme[stage] += taken
        scheme[last] = rest - taken
        for part in range(uint64(last + 1)):
            schemes[index, part] = scheme[part]


@kernel
def mutate(schemes: Array, uniforms: Array, most_stages: int, counted: int) -> None:
    """Makes one to three moves of units between stages in each row. uniforms has shape (row, 3, 4)."""
    for index in range(len(schemes)):
        for move in range(3):
            if move == 0 or uniforms[index, move, 0] < 0.55:
                _move(schemes[index], uniforms[index, move], most_stages, counted)


@routine
def _move(scheme: Array, uniforms: Array, most_stages: int, counted: int) -> None:
    parts, holding = len(scheme), 0
    for stage in range(parts):
        holding += scheme[stage] > 0
    if holding == 0 or parts == 1:
        return
    source = _holder(scheme, int(uniforms[1] * holding))
    style, place = divmod(4 * uniforms[2], 1.0)
    if style == 0:
        target = _holder(scheme, int(place * holding))
    elif style == 1:
        target = int(place * parts)
    else:
        target = source + int(max(parts / 3, 2.0) ** (place * place)) * (1 if style == 2 else -1)
    target = min(max(target, 0), parts - 1)
    if target == source:
        target = parts - 1 if source < parts - 1 else int(place * (parts - 1))
    amount = min(int((scheme[source] + 1.0) ** (1.4 * uniforms[3])), scheme[source])
    used = holding - (counted < parts and scheme[parts - 1] > 0)
    if used >= most_stages and scheme[target] == 0 and target < counted:
        if source >= counted:
            return
        amount = scheme[source]
    scheme[source] -= amount
    scheme[target] += amount


@routine
def _holder(scheme: Array, which: int) -> int:
    """The position of one of the entries above 0."""
    for stage in range(len(scheme)):
        which -= scheme[stage] > 0
        if which < 0:
            return stage
    return len(scheme) - 1
