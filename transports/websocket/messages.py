"""The protocol's messages, without I/O. Each is a map with a "type"."""

import dataclasses
import traceback
from typing import Any

import numpy as np

from aio_renum import errors
from aio_renum.engine.compiled import BuiltIn
from aio_renum.engine.wire import Unpacker, pack_problem
from aio_renum.errors import CannotTravel, RenumError, WorkerError, brief
from aio_renum.order.digest import MODULUS
from aio_renum.order.slots import Space
from aio_renum.pipeline.job import Block, Job, Lane, Request
from aio_renum.pipeline.methods import METHODS
from aio_renum.pipeline.settings import MAX_LANES, Asked, choose_settings
from aio_renum.problem import Problem, unwrap
from aio_renum.problems.wire_forms import WIRE_FORMS

from .codec import Malformed, NotPlain, decode, encode
from .naming import AllowList, describe

VERSION = 1
HELLO = encode({"type": "hello", "version": VERSION, "exact": True})
READY = encode({"type": "ready"})

_REPLY_FIELDS = "trials hits rows widths marks rough seconds user_seconds error".split()  # noqa: SIM905
_OWN_ERRORS = {kind.__name__: kind for kind in (errors.OracleError, errors.BudgetExceeded)}


def refusal(reason: str) -> bytes:
    return encode({"type": "refusal", "reason": reason})


def read(data: bytes, kind: str, allowed: AllowList | None = None) -> dict[str, Any]:
    """Decode a message that must be of type `kind`. A refusal in its place raises WorkerError."""
    message = decode(data, allowed.resolve if allowed else None)
    found = message.get("type") if isinstance(message, dict) else None
    if isinstance(found, str) and found == "refusal":
        raise WorkerError(f"refused: {message.get('reason')}")
    if not isinstance(found, str) or found != kind:
        raise Malformed(f"expected a message of type {kind!r}, not {brief(found)}")
    return dict(message)


def read_hello(data: bytes) -> bool:
    """Check the version, and say whether the peer reads numpy's values and time zones."""
    hello = read(data, "hello")
    version = hello.get("version")
    if type(version) is not int or version != VERSION:
        raise Malformed(
            f"protocol version {brief(version)} is not {VERSION}; upgrade the older side"
        )
    return hello.get("exact") is True


def check_travels(problem: Problem[Any]) -> None:
    """Refuse at once a problem whose own code cannot be named."""
    base, steps = unwrap(problem)
    functions = [step.function for step in steps]
    _encode_problem([None if isinstance(base, BuiltIn) else base, functions])


def _encode_problem(message: Any, exact: bool = True) -> bytes:
    try:
        return encode(message, describe, exact)
    except NotPlain as error:
        raise CannotTravel(f"the problem cannot go to a websocket worker: {error}") from None


def write_job(job: Job, exact: bool = True) -> bytes:
    packed = pack_problem(job.problem)
    if kind := METHODS[job.settings.method].wire_kind:  # so that an older worker refuses it by name
        packed = {"kind": kind, "problem": packed, "steps": []}
    settings, lanes = dataclasses.asdict(job.settings), [list(lane) for lane in job.lanes]
    message = {"type": "job", **packed, "settings": settings, "size": job.size, "lanes": lanes}
    return _encode_problem(message, exact)


def read_job(data: bytes, allowed: AllowList, budget: int) -> Job:
    message = read(data, "job", allowed)
    try:
        is_wrapped = any(message["kind"] == m.wire_kind for m in METHODS.values() if m.wire_kind)
        packed = message["problem"] if is_wrapped else message
        problem = Unpacker(WIRE_FORMS, budget).problem(packed)
        given = message["settings"]
        if given.keys() != set(Asked._fields):
            raise ValueError(f"its settings must be {', '.join(Asked._fields)}")
        shard = None if list(given["shard"]) == [0, 1] else given["shard"]
        settings = choose_settings(problem, Asked(**given | {"shard": shard}))
        lanes = tuple(Lane(*lane) for lane in message["lanes"][:MAX_LANES])
        return Job(problem, settings, errors.whole_number("size", message["size"]), lanes)
    except RenumError:
        raise
    except Exception as error:
        raise Malformed(f"the job is malformed: {type(error).__name__}: {error}") from None


def write_request(request: Request) -> bytes:
    return encode({"type": "request", **request._asdict()})


def read_request(data: bytes) -> Request:
    message = read(data, "request")
    request = Request(*(message.get(field, -1) for field in Request._fields))
    in_range = all(type(number) is int and 0 <= number < 1 << 63 for number in request)
    if not in_range or not 0 < request.trials <= Space.batch:
        raise Malformed(f"a request needs {', '.join(Request._fields)}, each within its range")
    return request


def write_reply(block: Block, exact: bool = True) -> bytes:
    message = {"type": "reply"} | {name: getattr(block, name) for name in _REPLY_FIELDS}
    message["marks"] = block.marks.tolist()
    if block.digests:
        message["digests"] = block.digests
    if error := block.error:
        own = type(error) in _OWN_ERRORS.values()
        text = str(error) if own else "".join(traceback.format_exception(error)).rstrip()
        message["error"] = [type(error).__name__, text]
    return encode(message, exact=exact)


def read_reply(data: bytes, request: Request, keyed: bool, worker: str) -> Block:
    message = read(data, "reply")
    try:
        block = Block(**{name: message[name] for name in _REPLY_FIELDS})
        block.digests = message.get("digests", [])
        if message["error"] is not None:
            name, text = message["error"]
            if name in _OWN_ERRORS:
                block.error = _OWN_ERRORS[name](f"{text} (on {worker})")
            else:
                block.error = WorkerError(f"{name} on {worker}\n{text}")
        sound = _is_sound(block, request, keyed)
    except (KeyError, TypeError, ValueError, AttributeError):
        sound = False
    if not sound:
        raise Malformed("the reply does not fit its request")
    block.marks, block.sent = np.array(block.marks, np.int64), len(data)
    return block


def _is_sound(block: Block, request: Request, keyed: bool) -> bool:
    numbers = [block.trials, block.rough, *block.widths, *block.marks]
    times = block.seconds, block.user_seconds
    return (
        all(type(number) is int and number >= 0 for number in numbers)
        and all(type(time) is float and 0 <= time < 1e9 for time in times)
        and all(mark < MODULUS for mark in block.marks)
        and block.trials <= request.trials
        and (block.trials > 0 or block.error is not None)
        and len(block.widths) == len(block.marks) == (0 if keyed else block.trials)
        and len(block.digests) in (0, block.trials)
        and all(type(digest) is bytes for digest in block.digests)
        and block.hits.dtype == np.int64
        and block.hits.shape == block.rows.shape[:1] != ()
        and bool((np.diff(block.hits, prepend=-1, append=block.trials) > 0).all())
    )
