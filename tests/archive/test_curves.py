import pytest

from studbook.archive.curves import sampled_history
from tests.support.stocking import add_campaign

# Each run's recorded generations, and those that a step of 4 chooses.
RECORDED_AND_CHOSEN = [
    (range(11), [0, 4, 8, 10]),
    ([0, 3, 6, 7, 9], [0, 3, 7, 9]),
    (range(9), [0, 4, 8]),
    ([], []),
    ([0, 4, 5, 12], [0, 4, 5, 12]),
    ([1, 2], [2]),
    ([0], [0]),
]


@pytest.mark.parametrize("x", ["generation", "evaluations"])
def test_the_last_record_of_each_step_is_chosen_however_a_run_was_thinned(archive, x):
    runs = [
        {"history": [{"generation": at, "evaluations": at, "best": -at} for at in recorded]}
        for recorded, _ in RECORDED_AND_CHOSEN
    ]
    with archive.writing() as db:
        add_campaign(db, "thinned", runs)
        history = sampled_history(db, "best", x, [run["id"] for run in runs], 4)
    assert history.tolist() == [
        [run["id"], at, -at]
        for run, (_, chosen) in zip(runs, RECORDED_AND_CHOSEN, strict=True)
        for at in chosen
    ]
