from studbook.archive.queue import Assignment, Waiting
from studbook_worker.turns import Turns

MILLION, TEN = Waiting(1, 0, "default", None, None), Waiting(2, 0, "default", None, None)


def held_by_others(*campaigns):
    return [Assignment(worker, campaign.campaign_id, 1, 1) for worker, campaign in enumerate(campaigns)]


def test_equal_campaigns_get_equal_time_whatever_came_before():
    turns, seconds = Turns(), {MILLION: 0.0, TEN: 0.0}
    turns.order([MILLION], [])
    turns.charge(MILLION.campaign_id, 86_400)
    for _ in range(200):
        first = turns.order([MILLION, TEN], [])[0]
        spent = 0.4 if first is MILLION else 0.1
        turns.charge(first.campaign_id, spent)
        seconds[first] += spent
    assert abs(seconds[MILLION] - seconds[TEN]) < 0.5


def test_the_campaign_with_fewer_workers_goes_first():
    assert Turns().order([MILLION, TEN], held_by_others(TEN, MILLION, TEN))[0] is MILLION


def test_long_runs_make_way_only_to_even_out_the_workers():
    turns = Turns()
    assert turns.should_yield(MILLION, [MILLION, TEN], held_by_others(MILLION, MILLION, TEN))
    turns.charge(MILLION.campaign_id, 10)
    assert not turns.should_yield(MILLION, [MILLION, TEN], held_by_others(MILLION, TEN))
    assert not turns.should_yield(MILLION, [MILLION], [])
