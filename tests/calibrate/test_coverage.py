"""A small version of `python -m benchmarks coverage`."""

from dataclasses import replace

from benchmarks.coverage import coverage, ranks_of_truth
from episweep.calibrate.effort import QUICK


def test_intervals_hold_the_truth_as_often_as_they_claim():
    ranks, _ = ranks_of_truth(["r0", "contact_drop"], 50, replace(QUICK, particles=128))
    # Three standard errors of 150 values, of which about 120 are independent.
    assert 0.82 <= coverage(ranks, 0.9) <= 0.98
    assert 0.37 <= coverage(ranks, 0.5) <= 0.63
