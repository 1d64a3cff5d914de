"""Jobs and blocks as pickles, for workers that are the user's own: processes and Dask.

A class or a function of `__main__` goes out by value. It must come back as a reference, since
unpickling a copy would rebind the methods of the user's own class to a copy of its globals.
"""

import io
import pickle
import traceback
import uuid
import weakref
from collections.abc import Sequence
from types import FunctionType
from typing import Any

import cloudpickle

from aio_renum.errors import CannotTravel, WorkerError
from aio_renum.pipeline.job import Block, Job, Request
from aio_renum.pipeline.producer import Producer

# Dask may run its workers in the master's own process, where a job must not be unpickled.
_own_jobs: "weakref.WeakValueDictionary[str, PickledJob]" = weakref.WeakValueDictionary()


class PickledJob:
    """The master's side: a job as bytes, and the code that went into them."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.name = uuid.uuid4().hex
        file = io.BytesIO()
        pickler = _NotingPickler(file)
        try:
            pickler.dump(job)
            self.code = list(pickler.code.values())
            pickler.dump(self.code)  # pickle's memo makes these the same objects as in the job
        except Exception as error:
            raise CannotTravel(
                f"the problem cannot be pickled for its workers ({error}); create that object "
                "where it is used, or use Tasks(n)"
            ) from error
        self.data = file.getvalue()
        _own_jobs[self.name] = self

    def load_block(self, data: bytes) -> Block:
        block: Block = _loads(data, self.code)
        block.sent = len(data)
        return block


class PickledProducer:
    """The worker's side: it is built from a pickled job, on first use, and answers in pickles."""

    def __init__(self, data: bytes, name: str = "") -> None:
        self.name = name
        self._data = data
        self._loaded: tuple[Producer, Sequence[Any]] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._data, self.name)

    def serve(self, request: Request) -> bytes:
        try:
            producer, code = self._loaded = self._loaded or self._load()
        except Exception as error:
            return _dump_block(Block(error=error), ())
        return _dump_block(producer.serve(request), code)

    def _load(self) -> tuple[Producer, Sequence[Any]]:
        if own := _own_jobs.get(self.name):
            return Producer(own.job), own.code
        unpickler = pickle.Unpickler(io.BytesIO(self._data))
        return Producer(unpickler.load()), unpickler.load()


class _NotingPickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.code: dict[int, Any] = {}  # the classes and functions that it pickled by value

    def reducer_override(self, value: Any) -> Any:
        reduced = super().reducer_override(value)
        if reduced is not NotImplemented and isinstance(value, type | FunctionType):
            self.code[id(value)] = value
        return reduced


class _ReferringPickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO, code: Sequence[Any]) -> None:
        super().__init__(file)
        self._numbers = {id(value): number for number, value in enumerate(code)}

    def reducer_override(self, value: Any) -> Any:
        if id(value) in self._numbers:
            return _original, (self._numbers[id(value)],)
        return super().reducer_override(value)


def _original(number: int) -> Any:
    """Stand for the job's class or function of this number, which `_loads` puts in its place."""
    raise pickle.UnpicklingError("a block can only be read by the master of its job")


def _dumps(value: Any, code: Sequence[Any]) -> bytes:
    file = io.BytesIO()
    _ReferringPickler(file, code).dump(value)
    return file.getvalue()


def _loads(data: bytes, code: Sequence[Any]) -> Any:
    class Unpickler(pickle.Unpickler):
        def find_class(self, module: str, name: str) -> Any:
            found = super().find_class(module, name)
            return code.__getitem__ if found is _original else found

    return Unpickler(io.BytesIO(data)).load()


def _dump_block(block: Block, code: Sequence[Any]) -> bytes:
    if block.error:
        block.error = _portable(block.error, code)
    try:
        return _dumps(block, code)
    except Exception as error:
        failure = WorkerError(f"a worker cannot pickle a solution: {error}")
        return pickle.dumps(Block(error=failure))


def _portable(error: Exception, code: Sequence[Any]) -> Any:
    """Return something that unpickles as the exception, with its traceback in a note."""
    text = "".join(traceback.format_exception(error)).rstrip()
    error.add_note(f"On the worker:\n{text}")
    for form in (error, _WithoutInit(error)):
        try:
            if str(_loads(_dumps(form, code), code)) == str(error):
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
