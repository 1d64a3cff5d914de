"""Running a stream into the output, with checkpoints and a clean stop on a signal."""

import asyncio
import contextlib
import signal
import threading
import time
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from ..engine.dispatch import compiled_of
from ..errors import CheckpointError, InputError, RenumError, WorkerError, brief, warn
from ..extras import require
from ..files.writing import writing
from ..pipeline.pacing import Pace
from ..pipeline.stream import Stream, prompt_batches, run_of, stream
from ..problem import Problem, unwrap
from ..views.batch import Batch
from ..views.long_form import LongForm
from .checkpoint_file import CheckpointFile
from .commands import command_called
from .display import Display
from .output import open_writer
from .writers import Writer

_SAVE_SECONDS = 1.0  # between two checkpoints
# The most solutions in a batch, and the most cells. Eight bytes of a long text count as a cell.
_BATCH_ROWS, _BATCH_CELLS = 8192, 1 << 22


def print_solutions(problem: Problem[Any], options: Namespace, display: Display) -> None:
    command = command_called(options.command)
    if options.limit is None and (endless := compiled_of(problem).why_endless):
        raise InputError(f"{endless}; say how many rows you want with -n, as in -n 1000")
    store = CheckpointFile(options.checkpoint) if options.checkpoint else None
    with _workers(options) as workers:
        try:
            solutions = stream(
                problem,
                seed=options.seed,
                limit=options.limit,
                method=options.method,
                delta=options.delta,
                lanes=options.lanes,
                shard=options.shard,
                resume=store.saved if store else None,
                workers=workers,
                pace=_pace(options),
            )
            run_of(solutions).check_resume()
        except CheckpointError as error:
            raise CheckpointError(f"{options.checkpoint}: {error}") from None
        view = command.view(problem, options) or run_of(solutions).view
        writer = open_writer(options, view, store)
        _warn_of_surrogates(problem)
        resumed = f", resuming after {solutions.stats.emitted:,}" if store and store.saved else ""
        display.say(f"seed: {solutions.seed}{resumed}")
        asyncio.run(_Printer(solutions, writer, store, display).run())
    stats = solutions.stats
    compiled = compiled_of(problem)
    if not stats.emitted and options.limit != 0:
        display.say(no_solutions(problem, options.shard is not None))
    elif options.limit and stats.emitted < options.limit:
        place = "this shard" if options.shard else "the problem"
        found = f"{stats.emitted:,} solution{'s' * (stats.emitted > 1)}"
        display.say(f"{place} has only {found}, and -n asked for {brief(options.limit)}")
    reason = compiled.why_uncounted
    if command.reports_hit_rate and reason and stats.hit_rate is not None:
        display.say(f"{reason}; hit rate: {stats.hit_rate:.3%} of {stats.trials:,} trials")
    if stats.workers_lost:
        display.say(f"workers lost, and their work moved: {stats.workers_lost}")


def no_solutions(problem: Problem[Any], in_shard: bool = False) -> str:
    if in_shard:
        return "No solutions in this shard"
    cause = None if unwrap(problem)[1] else compiled_of(problem).why_empty
    return f"No solutions: {cause}" if cause else "No solutions"


def _warn_of_surrogates(problem: Problem[Any]) -> None:
    if compiled_of(problem).has_surrogates:
        warn(
            "a range of characters holds surrogates (U+D800 to U+DFFF), which are written as "
            "escapes, so two strings may read back as one; printable (--printable) leaves them out"
        )


class _Printer:
    """Copies a stream to a writer, and checkpoints only what has been written."""

    def __init__(
        self,
        solutions: Stream[Any],
        writer: Writer,
        store: CheckpointFile | None,
        display: Display,
    ) -> None:
        self._stream, self._writer = solutions, writer
        self._store, self._display = store, display
        self._saved_at = 0.0
        self._note_written()

    async def run(self) -> None:
        with self._signals():
            self._save()
            try:
                async with self._stream:
                    try:
                        await self._copy()
                    except BaseException:
                        with contextlib.suppress(RenumError, OSError):  # the first error matters
                            self._finish(complete=False)
                        raise
                    self._finish(complete=True)
            except asyncio.CancelledError:
                self._say_how_to_go_on()
                raise KeyboardInterrupt from None

    def _say_how_to_go_on(self) -> None:
        if self._store:
            other = ", with another -o," if self._writer.record()["format"] == "parquet" else ""
            self._display.say(
                f"stopped after {self._written[0]['emitted']:,} solutions; run the same command "
                f"again{other} to go on from {self._store.path}"
            )

    async def _copy(self) -> None:
        view = self._writer.view
        long_form = view if isinstance(view, LongForm) else None
        cells = len(view.names) * (long_form.places if long_form else 1) + view.solution_bytes // 8
        size = max(1, min(_BATCH_ROWS, _BATCH_CELLS // max(1, cells)))
        async for batch in prompt_batches(self._stream, size):
            rows = batch.rows
            if long_form:
                rows = long_form.spread(rows, first=self._stream.stats.emitted - len(rows))
            aside = contextlib.nullcontext if self._writer.path else self._display.writing_to_stdout
            with writing(self._writer.name), aside():
                self._writer.write(Batch(rows, view, batch.seed))
            self._note_written()
            if time.monotonic() - self._saved_at >= _SAVE_SECONDS:
                self._save()
            self._display.progress("streaming", self._stream.stats.emitted, self._expected())

    def _expected(self) -> int | None:
        """Return about how many solutions there will be, if that is few enough to get through."""
        run, stats = run_of(self._stream), self._stream.stats
        total = run.limit
        if run.slots:
            total = min(total, run.slots * stats.emitted // stats.trials)
        return total if total < 10**15 else None

    def _note_written(self) -> None:
        """Keep the checkpoint for later, as the stream's own will count a batch not yet written."""
        if self._store:
            self._written = self._stream.checkpoint(), self._writer.record()

    def _save(self) -> None:
        if self._store:
            with writing(self._writer.name):
                durable = self._writer.sync()
            if durable:
                self._store.save(*self._written)
        self._saved_at = time.monotonic()

    def _finish(self, complete: bool) -> None:
        with writing(self._writer.name):
            self._writer.close(complete)
        if complete:
            self._note_written()
        self._save()

    @contextlib.contextmanager
    def _signals(self) -> Iterator[None]:
        """Stop between two writes on the first signal, and at once on the second."""
        loop, task = asyncio.get_running_loop(), asyncio.current_task()
        assert task is not None
        main = threading.current_thread() is threading.main_thread()
        numbers = (signal.SIGINT, signal.SIGTERM) if main else ()

        def interrupt(*_: object) -> None:
            for number in numbers:
                signal.signal(number, signal.SIG_DFL)
            loop.call_soon_threadsafe(task.cancel)

        previous = [(number, signal.signal(number, interrupt)) for number in numbers]
        try:
            yield
        finally:
            for number, handler in previous:
                signal.signal(number, handler)


def _pace(options: Namespace) -> Any:
    given = {name: getattr(options, name) for name in ("alpha", "miss", "warmup")}
    given = {name: value for name, value in given.items() if value is not None}
    if options.no_pace and given:
        raise InputError(f"--no-pace conflicts with --{next(iter(given))}")
    return False if options.no_pace else Pace(**given) if given else None


@contextlib.contextmanager
def _workers(options: Namespace) -> Iterator[Any]:
    if not options.dask:
        words = [word for given in options.workers or () for word in given.split(",")]
        yield int(words[0]) if len(words) == 1 and words[0].isdecimal() else words or None
        return
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(options.dask, timeout=10, set_as_default=False)
    except ValueError as error:
        raise InputError(f"{options.dask!r} is not a Dask scheduler's address: {error}") from None
    except OSError as error:
        raise WorkerError(f"cannot reach the Dask scheduler: {error}") from None
    with client:
        yield client
