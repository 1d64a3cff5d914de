"""The main module of a worker process. When its pipe closes, it finishes one call and exits."""

import contextlib
import ctypes
import os
import pickle
import queue
import signal
import sys
import threading
import time
from typing import BinaryIO, NoReturn

from .framing import HEADER, HEARTBEAT, framed

_PR_SET_PDEATHSIG = 1


def main(parent: int) -> None:
    _die_with(parent)
    pipe = _Pipe()
    # These are slow when many start at once, so the heartbeat comes first.
    from aio_renum.activity import Stopped, stop_flag

    from .pickling import PickledProducer

    stop_flag.set(pipe.closed)
    producer = PickledProducer(pipe.inbox.get())
    pipe.send(b"ready")
    while True:
        request = pickle.loads(pipe.inbox.get())
        with pipe.busy:
            try:
                block = producer.serve(request)
            except Stopped:
                _exit()
        pipe.send(block)


def _die_with(parent: int) -> None:
    """On Linux, do not outlive the parent even while frozen or stuck in C code."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            _exit()


def _exit() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(Exception):
            stream.flush()
    os._exit(0)


class _Pipe:
    """Takes over the standard streams, so that a user's `print` cannot reach the master."""

    def __init__(self) -> None:
        self.inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self.closed = threading.Event()
        self.busy = threading.Lock()  # held while the user's code may be running
        source, self._sink = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._lock = threading.Lock()
        threading.Thread(target=self._read, args=(source,), daemon=True).start()
        threading.Thread(target=self._beat, daemon=True).start()

    def send(self, message: bytes) -> None:
        try:
            with self._lock:
                self._sink.write(framed(message))
                self._sink.flush()
        except OSError:
            _exit()

    def _read(self, source: BinaryIO) -> None:
        while length := int.from_bytes(source.read(HEADER)):
            if len(message := source.read(length)) < length:
                break
            self.inbox.put(message)
        self.closed.set()
        with self.busy:
            _exit()

    def _beat(self) -> None:
        while True:
            self.send(b"")
            time.sleep(HEARTBEAT)
