"""Load unique voucher codes into SQLite exactly once, however often the job is killed.

    python examples/etl_sqlite.py codes.db

The checkpoint is stored in the same transaction as its batch, so the two cannot disagree.
"""

import asyncio
import contextlib
import json
import sqlite3
import sys
from typing import Any

import aio_renum as renum

CODES = renum.Regex("[A-HJ-NP-Z]{4}-[0-9]{4}")
WANTED = 200_000


def store(database: sqlite3.Connection, batch: renum.Batch[str], checkpoint: Any) -> None:
    with database:
        database.executemany("insert into codes values (?)", ((code,) for code in batch))
        database.execute("replace into progress values (1, ?)", [json.dumps(checkpoint)])


async def load(database: sqlite3.Connection) -> None:
    database.execute("create table if not exists codes (code text)")
    database.execute("create table if not exists progress (id integer primary key, checkpoint)")
    saved = database.execute("select checkpoint from progress").fetchone()
    resume = json.loads(saved[0]) if saved else None
    async with renum.stream(CODES, limit=WANTED, resume=resume) as codes:
        async for batch in codes.batches(2000):
            await asyncio.to_thread(store, database, batch, codes.checkpoint())
            print(f"{codes.stats.emitted:,} loaded", flush=True)


if __name__ == "__main__":
    with contextlib.closing(sqlite3.connect(sys.argv[1], check_same_thread=False)) as connection:
        asyncio.run(load(connection))
