"""The master (Algorithm 8, phase II), and the tasks that feed it."""

import asyncio
from collections.abc import Callable, Sequence
from functools import partial

from ..activity import progress
from ..concurrency import race
from .job import UNLIMITED, Block, Job, Put
from .pacing import Pacer
from .picker import Picker
from .pool import WorkerPool
from .queues import BlockQueue
from .run import Run
from .workers import Transport

# The most solutions in one delivery of a paced run, so that picking them does not open a gap.
_PACED_DELIVERY = 32


async def master(
    picker: Picker,
    queues: Sequence[BlockQueue],
    pacer: Pacer | None,
    put: Put,
    note: Callable[[Block], None],
) -> None:
    """Warm up, and then pick a queue by weight, await it, pace, and pass on what it gave."""

    async def await_picked_queue() -> None:
        while (lane := picker.starved()) is not None:
            block = await queues[lane].next_block()
            picker.load(lane, block)
            note(block)  # after the picker, which may have turned repeats into holes

    while picker.replaying:
        await await_picked_queue()
        picker.replay()
    if pacer:
        await _warm_up(queues)
    while not picker.done:
        await await_picked_queue()
        delivery = picker.take(await _pace(pacer, queues) if pacer else UNLIMITED)
        if pacer and delivery:
            pacer.note_delivery(asyncio.get_running_loop().time())
        await put(delivery)


async def _warm_up(queues: Sequence[BlockQueue]) -> None:
    """Wait until each queue holds Q solutions, or all that it will ever need."""
    total = sum(queue.warmup for queue in queues)
    for queue in queues:
        while queue.surplus <= 0:
            progress("warming up", sum(min(q.ready, q.warmup) for q in queues), total)
            queue.changed.clear()
            await queue.changed.wait()
    progress("warming up", total, total)


async def _pace(pacer: Pacer, queues: Sequence[BlockQueue]) -> int:
    """Wait until solutions may go, and return how many."""
    now = asyncio.get_running_loop().time
    surplus = min(queue.surplus for queue in queues)
    if surplus <= 0 and now() < pacer.due:
        await asyncio.sleep(pacer.due - now())
    return min(pacer.allowance(now(), surplus), _PACED_DELIVERY)


async def run_workers(
    run: Run, job: Job, picker: Picker, transport: Transport, pacer: Pacer | None, put: Put
) -> None:
    """Run the transport, a worker task for each enumerator, and the master, until that ends."""
    import anyio

    pool = WorkerPool(run.tally.note_loss, pacer)
    queues = run.method.queues(job, picker, pacer, transport.workers)

    async def connect() -> None:
        try:
            await transport.run(job, pool)
        except Exception as error:
            pool.fail(error)

    async def feed() -> None:
        async with anyio.create_task_group() as group:
            group.start_soon(connect)
            for queue in queues:
                group.start_soon(queue.fill, pool)
            await anyio.sleep_forever()

    await race(feed, partial(master, picker, queues, pacer, put, run.tally.note))
