"""Listing and changing schemes: ways to share spare units among stages."""

from kernels.compiling import Array, kernel, routine


@kernel
def fill(schemes: Array, most_stages: int, counted: int) -> None:
    """Fills the rows after the first with the schemes that follow it in lexicographic order.

    At most `most_stages` of the first `counted` entries are above 0.
    """
    last = schemes.shape[1] - 1
    for index in range(1, len(schemes)):
        scheme, used = schemes[index], 0
        for stage in range(last + 1):
            scheme[stage] = schemes[index - 1, stage]
            used += stage < last and scheme[stage] > 0
        rest = scheme[last]
        for stage in range(last - 1, -1, -1):
            used -= scheme[stage] > 0
            if rest > 0 and used < most_stages:
                # With no stage left for the remainder, this one takes it all.
                taken = rest if used + 1 == most_stages and counted > last else 1
                scheme[stage] += taken
                scheme[last] = rest - taken
                break
            rest += scheme[stage]
            scheme[stage] = 0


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
