"""The best rule of withdrawal at fixed times, if the rule may look at the number of survivors.

Intervals are those of `thinning.py`, for one value of the parameters. A choice opens each interval: the
units to start with, and then the units to withdraw. Every fixed scheme is such a rule.
"""

from numba import uint64

from lifetest.kernels.compiling import Array, kernel

_NEGLIGIBLE = 1e-30


@kernel
def best_rule(
    rewards: Array, stage_reward: float, survival: Array, allowed: Array, work: Array, rule: Array
) -> None:
    """Fills rule[interval, survivors], and adds the rewards to come to rewards[interval, units on test].

    `allowed` has the fewest and the most of each choice, as (end, interval).
    """
    size = rewards.shape[1] - 1
    for interval in range(len(rewards) - 1, 0, -1):
        fewest, most = allowed[0, interval], allowed[1, interval]
        ahead = rewards[interval]
        for survivors in range(size + 1):
            best, chosen = ahead[max(survivors - fewest, 0)] + (stage_reward if fewest else 0.0), fewest
            for count in range(fewest + 1, min(most, survivors) + 1):
                if ahead[uint64(survivors - count)] + stage_reward > best:
                    best, chosen = ahead[uint64(survivors - count)] + stage_reward, count
            work[survivors], rule[interval, survivors] = best, chosen
        # By Pascal's rule, each sweep takes the mean over the fate of one more unit.
        lives = survival[interval - 1]
        for on_test in range(size + 1):
            rewards[interval - 1, on_test] += work[0]
            for others in range(uint64(size - on_test)):
                work[others] = (1.0 - lives) * work[others] + lives * work[others + uint64(1)]


@kernel
def follow_rule(rule: Array, survival: Array, survivors: Array, on_test: Array) -> None:
    """Fills the laws before and after each choice, as (interval, count), from on_test[0] and zeros."""
    size = on_test.shape[1] - 1
    for interval in range(1, len(rule)):
        law, lives = survivors[interval], survival[interval - 1]
        # Horner's rule, for the generating function of the survivors.
        for units in range(size, -1, -1):
            for count in range(size - units, 0, -1):
                chance = (1.0 - lives) * law[uint64(count)] + lives * law[uint64(count - 1)]
                law[uint64(count)] = chance if chance > _NEGLIGIBLE else 0.0
            law[0] = (1.0 - lives) * law[0] + on_test[interval - 1, units]
        for count in range(size + 1):
            on_test[interval, max(count - rule[interval, count], 0)] += law[count]
