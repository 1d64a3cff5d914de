"""A worker's replies, each of which keeps within the limits on a message."""

import contextlib

from aio_renum.errors import WorkerError
from aio_renum.pipeline.job import Block, Request
from aio_renum.pipeline.producer import Producer

from .codec import MAX_VALUES, NotPlain, encode
from .messages import write_reply


class Replies:
    """Answers a master's requests. What does not fit in one reply waits for its next request."""

    def __init__(self, producer: Producer, exact: bool) -> None:
        self._producer, self._exact = producer, exact
        self._left: dict[int, tuple[int, Block]] = {}  # for a lane, a block and where it starts

    def answer(self, request: Request) -> tuple[bytes, Block]:
        """Return the reply, and the block that it holds."""
        start, block = self._left.pop(request.lane, (None, None))
        if block is None or start != request.start:
            block = self._producer.serve(request)
        trials = min(block.trials, request.trials, self._fitting_trials(block))
        while True:
            head, rest = block.split(trials) if trials < block.trials else (block, None)
            try:
                reply = write_reply(head, self._exact)
                if len(reply) <= MAX_VALUES or len(head.hits) <= 1:  # a value takes a byte at least
                    break
            except NotPlain as failure:
                if len(head.hits) <= 1:
                    advice = "map and decode must return plain data on a websocket worker"
                    head = Block(error=WorkerError(f"{failure}; {advice}"))
                    return write_reply(head), head
            trials = int(head.hits[len(head.hits) // 2])
        if rest:
            self._left[request.lane] = request.start + head.trials, rest
        return reply, head

    def _fitting_trials(self, block: Block) -> int:
        """Guess from its first solution how much of a block fits, so as not to encode it all."""
        if len(block.hits) > 1 and block.rows.dtype.hasobject:
            with contextlib.suppress(NotPlain):
                fitting = MAX_VALUES // len(encode(block.rows[:1])) or 1
                return int(block.hits[fitting]) if fitting < len(block.hits) else block.trials
        return block.trials
