"""Whether a secret lets its bearer in."""

import time

from starlette.concurrency import run_in_threadpool

from fiabilis_models.text import Text
from fiabilis_service.api.rate import RateLimit
from fiabilis_service.errors import Unauthorized
from fiabilis_service.jobs.runtime import Runtime
from fiabilis_service.settings import is_loopback
from fiabilis_service.store import keys
from fiabilis_service.store.keys import ApiKey


class Gate:
    """Remembers a yes for a moment, which spares a busy client one query per request."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._rate = RateLimit(runtime.settings.requests_per_minute)
        self._admitted: dict[str, ApiKey | None] = {}
        self._forget_at = 0.0

    async def admit(self, secret: str) -> ApiKey | None:
        """The bearer's key, or None where no key is needed. Raises a `Refusal` otherwise."""
        if time.monotonic() >= self._forget_at:
            self._admitted = {}
            self._forget_at = time.monotonic() + self._runtime.settings.key_memory_seconds
        admitted = self._admitted
        if secret not in admitted:
            admitted[secret] = await run_in_threadpool(self._look_up, secret)
        if key := admitted[secret]:
            self._rate.spend(key.id)
        return key

    def _look_up(self, secret: str) -> ApiKey | None:
        with self._runtime.database.read() as connection:
            if secret and (key := keys.find_active(connection, secret)):
                return key
            if is_loopback(self._runtime.settings.host) and not keys.any_created(connection):
                return None
        raise Unauthorized(_KEY_NEEDED)


_KEY_NEEDED = Text(
    "Send a valid key as 'Authorization: Bearer KEY'. 'fiabilis keys create NAME' makes one.",
    "Envoyez une clé valide dans « Authorization: Bearer CLÉ ». « fiabilis keys create NOM » en crée une.",
)
