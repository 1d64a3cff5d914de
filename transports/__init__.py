"""Workers outside the process: local processes, websocket peers and Dask."""

# A worker gives a sign of life this often, in seconds, whatever it is doing.
HEARTBEAT = 0.5
