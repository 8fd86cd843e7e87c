import pytest

from reproductions.claims import Claim, Figure, Run, check, publications
from reproductions.in_process import InProcess

QUICK = [
    pytest.param(claim, id=f"{module.__name__.split('.')[-1]} {claim}")
    for module in publications()
    for claim in module.CLAIMS
    if claim.quick and claim.expected
]


@pytest.fixture(scope="module")
def runner():
    return InProcess()


@pytest.mark.parametrize("claim", QUICK)
def test_published_result(claim, runner):
    verdict = check(claim, runner)
    assert verdict.holds, f"{verdict} lies outside {claim.accepted}"


@pytest.mark.parametrize(
    ("accepted", "expected", "holds", "replicates"),
    [
        ((5, 5), True, True, 5),
        ((20, 20), True, True, 20),
        ((80, 80), True, False, 20),
        ((20, 20), False, False, 5),
    ],
)
def test_an_unexpected_miss_gets_one_retest(accepted, expected, holds, replicates):
    claim = Claim("", "", {"replicates": 5}, lambda runs: Figure(len(runs)), "", accepted, expected)
    verdict = check(claim, lambda campaign, histories: [Run({}, 1, {})] * campaign["replicates"])
    assert (verdict.holds, verdict.replicates) == (holds, replicates)
