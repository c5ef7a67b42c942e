"""Plumbing that every subject uses: jobs, locks, the log, the outbox and errors."""
