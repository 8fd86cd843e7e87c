"""Whose turn it is, and how many runs a turn takes."""

from collections import Counter
from collections.abc import Iterable, Sequence

from studbook.archive.queue import Assignment, Waiting

# A batch aims at this much computing, or this much to write, whichever comes first.
_BATCH_SECONDS = 0.4
_BATCH_BYTES = 4 * 2**20
_LARGEST_BATCH = 500
_BATCH_GROWTH = 8
# The most that one campaign can be owed, so that catching up never starves another for long.
_LARGEST_DEBT_SECONDS = 30.0


def load_of(seconds: float, buffered_bytes: int) -> float:
    """How much of a batch this is."""
    return max(seconds / _BATCH_SECONDS, buffered_bytes / _BATCH_BYTES)


class Turns:
    """One worker's account of the campaigns that compete for it.

    The highest priority goes first. Among equals it is the campaign with the fewest workers, and then the
    one that has had the least of this worker's time since they began to compete.
    """

    def __init__(self) -> None:
        self._seconds: dict[int, float] = {}
        self._sizes: dict[int, int] = {}

    def order(self, waiting: Sequence[Waiting], others: Iterable[Assignment]) -> list[Waiting]:
        """`others` is what the other workers hold."""
        self._admit([each.campaign_id for each in waiting])
        workers = Counter(each.campaign_id for each in others)

        def rank(each: Waiting) -> tuple[float, ...]:
            campaign_id = each.campaign_id
            return -each.priority, workers[campaign_id], self._seconds[campaign_id], -campaign_id

        return sorted(waiting, key=rank)

    def should_yield(self, own: Waiting, waiting: Sequence[Waiting], others: Sequence[Assignment]) -> bool:
        """Whether a long run of the campaign `own` should make way."""
        rivals = [each for each in waiting if each.campaign_id != own.campaign_id]
        first = self.order([own, *rivals], others)[0]
        workers = Counter(each.campaign_id for each in others)
        # Where both have other workers, changing places would only move the odd worker to and fro.
        even = first.priority == own.priority and workers[first.campaign_id] == workers[own.campaign_id] > 0
        return first is not own and not even

    def charge(self, campaign_id: int, seconds: float) -> None:
        self._seconds[campaign_id] += seconds

    def size(self, campaign_id: int) -> int:
        return self._sizes.get(campaign_id, 1)

    def measure(self, campaign_id: int, runs: int, load: float) -> None:
        """Size the campaign's next batch from the last, in which `runs` ended."""
        fitting = int(runs / max(load, 1e-9))
        self._sizes[campaign_id] = max(
            1, min(fitting, self.size(campaign_id) * _BATCH_GROWTH, _LARGEST_BATCH)
        )

    def _admit(self, campaign_ids: list[int]) -> None:
        known = [self._seconds[each] for each in campaign_ids if each in self._seconds] or [0.0]
        least = max(min(known), max(known) - _LARGEST_DEBT_SECONDS)
        self._seconds = {each: max(self._seconds.get(each, least), least) for each in campaign_ids}
        self._sizes = {each: self._sizes[each] for each in campaign_ids if each in self._sizes}
