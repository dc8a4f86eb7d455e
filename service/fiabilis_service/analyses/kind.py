"""The seam between an analysis and the service that routes, queues and stores it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from sqlalchemy import Connection

from fiabilis_models.caveats import Caveat
from fiabilis_models.progress import Progress, silent
from fiabilis_service.schema import Schema
from fiabilis_service.store.analyses import NewAnalysis
from fiabilis_service.store.database import Database

Request = TypeVar("Request", bound=Schema)
Result = TypeVar("Result", bound=Schema)


@dataclass
class Context:
    """What a running analysis may use, and what it leaves beside its result."""

    database: Database
    analysis_id: str | None = None
    progress: Progress = silent
    caveats: list[Caveat] = field(default_factory=list)
    # Set these to what was drawn from storage (a `source`, a referenced model): stored data can change.
    observations: Schema | None = None
    models: list[Schema] = field(default_factory=list)

    def warn(self, caveats: Iterable[Caveat]) -> None:
        self.caveats.extend(caveat for caveat in caveats if caveat not in self.caveats)


@dataclass(frozen=True)
class Commit(Generic[Result]):
    """What an analysis that changes stored data returns.

    `write` runs in the transaction that ends the job, so its changes happen once or not at all.
    """

    write: Callable[[Connection], Result]


@dataclass(frozen=True)
class FanOut:
    """What a queued analysis returns to have parts computed first, by any workers.

    It holds no worker meanwhile, and is run again once they have all ended, however they ended.
    """

    parts: Sequence[NewAnalysis]


@dataclass(frozen=True)
class Kind(Generic[Request, Result]):
    """One kind of analysis. Its route, storage, queueing and command-line use follow from this.

    A request field named `seed` is stored as the analysis's seed. If the result has a `model`, its
    parameters are stored as rows too.
    """

    name: str
    summary: str
    description: str
    request: type[Request]
    result: type[Result]
    run: Callable[[Request, Context], Result | Commit[Result] | FanOut]
    # Title -> request body. Shown in the explorer and posted by the tests: each must succeed on an
    # empty database.
    examples: Mapping[str, Mapping[str, Any]]
    # Whether it goes through the queue whatever its size. Large inputs always do.
    is_slow: Callable[[Request], bool] = lambda request: False
    # Small request bodies that between them call every numba kernel; run when a process starts.
    warm_up: Sequence[Mapping[str, Any]] = ()
    # False for a kind that is submitted by a route of its own, or only by the service.
    routed: bool = True
