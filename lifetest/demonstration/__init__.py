"""Demonstration tests: how many units, or how long, to show a reliability or a mean life.

Both requirements cap one positive number, called the hazard here: −ln R for a reliability, and 1 / mean life
for a mean life. A test is some units, each with an exposure, and hazard × exposure is the cumulative hazard
that a unit gathers in it. The test passes if few enough fail.

    counts        how many fail in a test
    requirements  from the user's terms to hazards and exposures, and back
    evidence      how sure a count of failures makes us, without a prior or with one from `beliefs`
    sizing        the smallest test for each number of allowed failures, and the one to recommend
    stress        a test at a raised stress, in which units age faster
"""

from lifetest.demonstration.api import demonstrate
from lifetest.demonstration.result import DemonstrationResult

__all__ = ["DemonstrationResult", "demonstrate"]
