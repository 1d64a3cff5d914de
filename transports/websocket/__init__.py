"""Remote workers over websockets. Nothing that arrives is unpickled or evaluated."""

from .server import worker_app

__all__ = ["worker_app"]
