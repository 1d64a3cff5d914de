"""Jobs and replies as pickles, for workers that are the user's own: processes and Dask."""

import pickle
import traceback
from typing import Any

import cloudpickle

from aio_renum.errors import CannotTravel, WorkerError
from aio_renum.pipeline.job import Job, Reply, Request
from aio_renum.pipeline.worker import Worker


def dump_job(job: Job) -> bytes:
    try:
        return bytes(cloudpickle.dumps(job))
    except Exception as error:
        raise CannotTravel(
            f"the problem cannot be pickled for its workers ({error}); create that object where "
            "it is used, or use Tasks(n)"
        ) from error


class PickledWorker:
    """A worker that is built from a pickled job, on first use, and answers in pickles."""

    def __init__(self, job: bytes) -> None:
        self._job = job
        self._worker: Worker | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._job,)

    def serve(self, request: Request) -> bytes:
        try:
            self._worker = self._worker or Worker(pickle.loads(self._job))
        except Exception as error:
            return _dump_reply(Reply(error=error))
        return _dump_reply(self._worker.serve(request))


def load_reply(data: bytes) -> Reply:
    reply: Reply = pickle.loads(data)
    return reply


def _dump_reply(reply: Reply) -> bytes:
    if reply.error:
        reply.error = _portable(reply.error)
    try:
        return bytes(cloudpickle.dumps(reply))
    except Exception as error:
        failure = WorkerError(f"a worker cannot pickle a solution: {error}")
        return pickle.dumps(Reply(error=failure))


def _portable(error: Exception) -> Any:
    """Return something that unpickles as the exception, with its traceback in a note."""
    text = "".join(traceback.format_exception(error)).rstrip()
    error.add_note(f"On the worker:\n{text}")
    for form in (error, _WithoutInit(error)):
        try:
            if str(pickle.loads(cloudpickle.dumps(form))) == str(error):
                return form
        except Exception:
            continue
    return WorkerError(f"a worker raised an exception that cannot be pickled:\n{text}")


class _WithoutInit:
    """Pickles an exception whose constructor does not take its `args`."""

    def __init__(self, error: Exception) -> None:
        self._error = error

    def __reduce__(self) -> tuple[Any, ...]:
        kind = type(self._error)
        return _bare, (kind, self._error.args), vars(self._error)


def _bare(kind: type[Exception], arguments: tuple[Any, ...]) -> Exception:
    error = kind.__new__(kind)
    error.args = arguments
    return error
