"""The request rate allowed to each key, in each server process."""

import math
import time
from collections.abc import Callable

from fiabilis_models.text import say
from fiabilis_service.errors import TooManyRequests


class RateLimit:
    """A token bucket per key that holds one minute's allowance. Used from the event loop only."""

    def __init__(self, per_minute: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._per_minute = per_minute
        self._clock = clock
        self._buckets: dict[str, tuple[float, float]] = {}

    def spend(self, key_id: str) -> None:
        moment, per_second = self._clock(), self._per_minute / 60
        tokens, counted_at = self._buckets.get(key_id, (self._per_minute, moment))
        tokens = min(tokens + (moment - counted_at) * per_second, self._per_minute)
        if tokens < 1:
            reason = say(
                "This key may make {limit} requests a minute. Wait, then try again.",
                "Cette clé a droit à {limit} requêtes par minute. Patientez, puis réessayez.",
                limit=self._per_minute,
            )
            raise TooManyRequests(reason, retry_after=math.ceil((1 - tokens) / per_second))
        self._buckets[key_id] = (tokens - 1, moment)
