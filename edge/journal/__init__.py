"""The append-only, hash-chained record in SQLite, with the outbox and the trend."""
