"""Executing queued work in the test's own process, by the path that every worker takes."""

from studbook_worker.drain import Worker


def run_queued(archive):
    """Compute every queued run of every active campaign, and leave no live worker behind."""
    worker = Worker(archive)
    worker.drain()
    worker.retire()
