"""A worker's side of a run, without I/O: requests in, replies out."""

from time import perf_counter

from ..activity import stop_point
from ..order.slots import objects
from ..problem import unwrap
from .enumerators import Ara, Intervals, Keyed, LaneEnumerator
from .job import Job, Reply, Request, source_for


class Worker:
    """Serves any request of one job. With `keyed` it keeps no state between them."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._source = source_for(job.problem, job.settings)
        self._steps = unwrap(job.problem)[1]
        self._keyed: Keyed | None = None
        self._lanes: dict[int, LaneEnumerator] = {}

    def serve(self, request: Request) -> Reply:
        """Make the trials, or fewer if they would not fit in one batch.

        An exception goes into the reply, so that the consumer meets it at its place in the order.
        """
        try:
            enumerator = self._enumerator(request)
            began = perf_counter()
            reply = enumerator.run(request)
            found = perf_counter()
            if self._steps:
                self._apply_steps(reply)
        except Exception as error:
            return Reply(error=error)
        ended = perf_counter()
        batched = self._job.settings.method == "keyed" and not self._source.calls_user
        reply.seconds = ended - began
        reply.user_seconds = ended - found if batched else reply.seconds
        return reply

    def _enumerator(self, request: Request) -> Keyed | LaneEnumerator:
        job = self._job
        if job.settings.method == "keyed":
            self._keyed = self._keyed or Keyed(job, self._source)
            return self._keyed
        lane = self._lanes.get(request.lane)
        if lane is None or lane.position > request.start:
            kind = Ara if job.settings.method == "ara" else Intervals
            lane = self._lanes[request.lane] = kind(job, self._source, request.lane)
        lane.replay(request)
        return lane

    def _apply_steps(self, reply: Reply) -> None:
        """Run the filters and maps. A solution that a filter rejects becomes a hole."""
        steps = [(step.kind == "map", step.function) for step in self._steps]
        kept, results = [], []
        for index, solution in enumerate(self._source.view.solutions(reply.rows)):
            stop_point()
            try:
                for maps, function in steps:
                    if maps:
                        solution = function(solution)
                    elif not function(solution):
                        break
                else:
                    kept.append(index)
                    results.append(solution)
            except Exception as error:
                reply.error, reply.trials = error, int(reply.hits[index])
                del reply.widths[reply.trials :], reply.marks[reply.trials :]
                break
        reply.hits = reply.hits[kept]
        mapped = any(maps for maps, _ in steps)
        reply.rows = objects(results) if mapped else reply.rows[kept]
