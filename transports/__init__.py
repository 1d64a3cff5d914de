"""Workers outside the process: local processes, websocket peers and Dask."""
