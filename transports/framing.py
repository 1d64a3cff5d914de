"""Framing and the heartbeat, which a starting worker needs before its slow imports."""

# A worker gives a sign of life this often, in seconds, whatever it is doing.
HEARTBEAT = 0.5

# Each message follows its length, in this many bytes. An empty one is a heartbeat.
HEADER = 8


def framed(message: bytes) -> bytes:
    return len(message).to_bytes(HEADER) + message
