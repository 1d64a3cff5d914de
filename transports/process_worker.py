"""The main module of a worker process. When its socket closes, it finishes one call and exits."""

import contextlib
import ctypes
import os
import pickle
import queue
import signal
import socket
import sys
import threading
import time
from typing import NoReturn

from . import HEARTBEAT

# Each message follows its length, in this many bytes. An empty message is a heartbeat.
HEADER = 8
_PR_SET_PDEATHSIG = 1  # the request to Linux's `prctl` for a signal when the parent dies


def framed(message: bytes) -> bytes:
    return len(message).to_bytes(HEADER) + message


def main(parent: int, channel: int) -> None:
    _die_with(parent)
    master = _Channel(channel)
    # These imports are slow when many workers start at once, so the heartbeat starts before them.
    from aio_renum.activity import Stopped, stop_flag

    from .pickling import PickledProducer

    stop_flag.set(master.closed)
    producer = PickledProducer(master.inbox.get())
    master.send(b"ready")
    while True:
        request = pickle.loads(master.inbox.get())
        with master.busy:
            try:
                block = producer.serve(request)
            except Stopped:
                _exit()
        master.send(block)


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


class _Channel:
    """The worker's end of the socket."""

    def __init__(self, channel: int) -> None:
        self.inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self.closed = threading.Event()
        self.busy = threading.Lock()  # held while the user's code may be running
        if sys.platform == "win32":
            self._socket = socket.fromshare(sys.stdin.buffer.read())
        else:
            self._socket = socket.socket(fileno=channel)
        self._socket.set_inheritable(False)
        self._socket.setblocking(True)
        self._lock = threading.Lock()
        threading.Thread(target=self._read, daemon=True).start()
        threading.Thread(target=self._beat, daemon=True).start()

    def send(self, message: bytes) -> None:
        try:
            with self._lock:
                self._socket.sendall(framed(message))
        except OSError:
            _exit()

    def _read(self) -> None:
        source = self._socket.makefile("rb")
        with contextlib.suppress(OSError):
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
