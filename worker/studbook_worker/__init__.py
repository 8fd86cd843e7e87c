"""Claim, execute, commit: under Celery or in a local pool."""
