"""The interface between the master and any kind of worker.

Transports register a class under the entry-point group `aio_renum.transports`, so the core never
imports one.
"""

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from ..errors import WorkerError
from .concurrency import race
from .job import Job, Reply, Request
from .settings import Settings

if TYPE_CHECKING:
    from .crew import Crew

Call = Callable[[Request], Awaitable[Reply]]
Employ = Callable[[Call], Awaitable[None]]


class LinkLost(Exception):
    """A worker died, froze or was cut off. Its work can move, and it may come back."""


class Link(ABC):
    """The way to one worker."""

    name: str

    @abstractmethod
    async def serve(self, employ: Employ) -> None:
        """Connect, hand over the job, await `employ` with a way to call the worker, and clean up.

        LinkLost means that it is worth trying again. Any other exception ends the run.
        """


class Transport(ABC):
    """One kind of worker. It is made by `stream`, and does no I/O until it runs."""

    workers: int

    def admit(self, settings: Settings) -> None:  # noqa: B027
        """Raise InputError for a run that this transport cannot serve."""

    @abstractmethod
    async def run(self, job: Job, crew: "Crew") -> None:
        """Put workers at the crew's disposal until cancelled."""


class LinkedTransport(Transport):
    """A fixed set of workers, each of which is reconnected when it is lost."""

    @abstractmethod
    async def links(self, job: Job) -> Sequence[Link]:
        """Return a link for each worker."""

    async def run(self, job: Job, crew: "Crew") -> None:
        links = await self.links(job)
        await race(*(partial(crew.keep, index, link) for index, link in enumerate(links)))


def find_transport(name: str) -> Any:
    from importlib.metadata import entry_points

    for entry in entry_points(group="aio_renum.transports", name=name):
        return entry.load()
    raise WorkerError(f"the transport {name!r} is not registered; install aio-renum with pip")
