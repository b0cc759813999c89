"""Results that the broker has not acknowledged yet, in order."""

import json
from typing import Any

from simdis.store.database import Database


class Outbox:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, run_id: int, message: dict[str, Any]) -> None:
        body = json.dumps(message, separators=(",", ":"), allow_nan=False)
        self._database.insert("outbox", run_id=run_id, body=body)

    def oldest(self) -> tuple[int, dict[str, Any]] | None:
        """The next message, with the number that removes it."""
        rows = self._database.query("SELECT id, body FROM outbox ORDER BY id LIMIT 1")
        return (rows[0]["id"], json.loads(rows[0]["body"])) if rows else None

    def remove(self, number: int) -> None:
        self._database.query("DELETE FROM outbox WHERE id = ?", [number])

    def count(self) -> int:
        return int(self._database.query("SELECT count(*) FROM outbox")[0][0])
