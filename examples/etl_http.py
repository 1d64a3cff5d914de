"""Enrich unique product codes over HTTP, many requests at a time, and write them in order.

    python examples/etl_http.py

The service stands in for a real one. It runs on loopback, and takes 10 ms to answer.
"""

import asyncio
import contextlib
import json
import zlib
from collections.abc import AsyncIterator
from typing import Any

import aiohttp
from aiohttp import web

import aio_renum as renum


async def quote(request: web.Request) -> web.Response:
    await asyncio.sleep(0.01)
    code = request.match_info["code"]
    return web.json_response({"code": code, "stock": zlib.crc32(code.encode()) % 4})


@contextlib.asynccontextmanager
async def service() -> AsyncIterator[str]:
    app = web.Application()
    app.router.add_get("/{code}", quote)
    runner = web.AppRunner(app)
    await runner.setup()
    try:
        await web.TCPSite(runner, "127.0.0.1", 0).start()
        yield f"http://127.0.0.1:{runner.addresses[0][1]}"
    finally:
        await runner.cleanup()


async def main() -> None:
    async with service() as url, aiohttp.ClientSession(url, raise_for_status=True) as session:

        async def enrich(code: str) -> Any:
            async with session.get(f"/{code}") as response:
                return await response.json()

        products = renum.Regex("[A-Z]{2}-[0-9]{5}").amap(enrich, concurrency=50)
        in_stock = products.filter(lambda product: product["stock"] > 0)
        async with renum.stream(in_stock, seed=1, limit=1000) as rows:
            async for row in rows:
                print(json.dumps(row))


if __name__ == "__main__":
    asyncio.run(main())
