"""Is this token too popular? Answered from released sketches alone, so it costs no privacy budget."""

import threading
from dataclasses import replace
from datetime import timedelta

import numpy as np
import sqlalchemy as sa

from guessbound_collector.ban import BanSettings
from guessbound_collector.live.batches import Question
from guessbound_collector.sketch import banned
from guessbound_store import times
from guessbound_store.database import Database
from guessbound_store.releases import Ban, Sketch
from guessbound_store.stored_releases import live_bans, load_sketch


class Sketches:
    """One source's sketches in force. Which those are is asked each time, so a new ban holds at once."""

    def __init__(self, source: str, settings: BanSettings) -> None:
        self._source, self._settings = source, settings
        self._loaded: dict[Ban, Sketch] = {}
        self._loading = threading.Lock()

    def is_popular(self, results: Database, question: Question) -> bool:
        if not self._settings.enabled:
            return False
        token = np.frombuffer(bytes.fromhex(question.token), np.uint8).reshape(1, 16)
        in_force = self._in_force(results).items()
        # No short cut at the first ban: the time taken would show the answer to an eavesdropper.
        bans = sum(int(banned(sketch, token)[0]) for ban, sketch in in_force if ban.pepper == question.pepper)
        return bans > 0

    def _in_force(self, results: Database) -> dict[Ban, Sketch]:
        since = times.now() - timedelta(days=self._settings.keep_days)
        with results.read() as connection:
            bans = live_bans(connection, self._source, since).items()
            with self._loading:
                self._loaded = {
                    ban: self._loaded.get(ban) or _compact(connection, release_id, ban)
                    for release_id, ban in bans
                    if ban.pepper
                }
                return self._loaded


def _compact(connection: sa.Connection, release_id: int, ban: Ban) -> Sketch:
    """A byte for each cell, saying only whether it is over the threshold. It bans the same tokens."""
    sketch = load_sketch(connection, release_id, ban)
    return replace(sketch, cells=(sketch.cells > sketch.threshold).view(np.int8), threshold=0)
