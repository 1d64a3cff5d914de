"""The master (Algorithm 8, phase II), and the tasks that feed it."""

import asyncio
from collections.abc import Callable, Sequence
from functools import partial

from ..activity import progress
from ..concurrency import race
from .enumerators import LaneQueue, Progress, RangeQueue
from .job import UNLIMITED, Block, Job, Put
from .pacing import Pacer
from .picker import InOrder, Picker
from .pool import WorkerPool
from .workers import Transport

# The most solutions in one release of a paced run, so that picking them does not open a gap.
_PACED_RELEASE = 32


async def master(
    picker: Picker,
    queues: Sequence[LaneQueue],
    pacer: Pacer | None,
    put: Put,
    note: Callable[[Block], None],
) -> None:
    """Warm up, and then pick a queue by weight, await it, pace, and pass on what it gave."""

    async def await_picked_queue() -> None:
        while (lane := picker.starved()) is not None:
            block = await queues[lane].next_block()
            note(block)
            picker.load(lane, block)

    while picker.replaying:
        await await_picked_queue()
        picker.replay()
    if pacer:
        await _warm_up(queues)
    while not picker.done:
        await await_picked_queue()
        release = picker.take(await _pace(pacer, queues) if pacer else UNLIMITED)
        if pacer and release:
            pacer.release(asyncio.get_running_loop().time())
        await put(release)


async def _warm_up(queues: Sequence[LaneQueue]) -> None:
    """Wait until each queue holds Q solutions, or all that it will ever need."""
    total = sum(queue.warmup for queue in queues)
    for queue in queues:
        while queue.surplus <= 0:
            progress("warming up", sum(min(q.ready, q.warmup) for q in queues), total)
            queue.changed.clear()
            await queue.changed.wait()
    progress("warming up", total, total)


async def _pace(pacer: Pacer, queues: Sequence[LaneQueue]) -> int:
    """Wait until solutions may go, and return how many."""
    now = asyncio.get_running_loop().time
    surplus = min(queue.surplus for queue in queues)
    if surplus <= 0 and now() < pacer.due:
        await asyncio.sleep(pacer.due - now())
    return min(pacer.allowance(now(), surplus), _PACED_RELEASE)


async def run_workers(
    job: Job,
    picker: Picker,
    transport: Transport,
    pool: WorkerPool,
    pacer: Pacer | None,
    put: Put,
    note: Callable[[Block], None],
) -> None:
    """Run the transport, a worker task for each enumerator, and the master, until that ends."""
    import anyio

    warmup = max(1, pacer.warmup) if pacer else 0
    queues: list[LaneQueue]
    if isinstance(picker, InOrder):
        queues = [RangeQueue(picker, warmup * transport.workers)]
    else:
        queues = [LaneQueue(picker.demand, lane, warmup) for lane in range(len(job.lanes))]

    async def feed() -> None:
        async with anyio.create_task_group() as group:
            group.start_soon(pool.run, transport, job)
            for queue in queues:
                if isinstance(queue, RangeQueue):
                    group.start_soon(pool.work_on_ranges, job, queue, group.start_soon)
                else:
                    group.start_soon(
                        pool.work_on_lane, Progress(job, picker, queue.lane, pacer), queue
                    )
            await anyio.sleep_forever()

    await race(feed, partial(master, picker, queues, pacer, put, note))
