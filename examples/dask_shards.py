"""Each Dask worker writes its own shard to Parquet, so no solution passes through a master.

python examples/dask_shards.py FOLDER [SCHEDULER]

This needs the extras `dask` and `tables`.
"""

import contextlib
import sys
import uuid
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq
from distributed import Client, LocalCluster

import aio_renum as renum

SEED, SHARDS = 1, 8
MIXES = renum.Grid(
    dict.fromkeys(("flour", "water", "oil", "salt"), range(101)),
    where="flour + water + oil + salt == 100",
)


def write_shard(index: int, problem: renum.Problem[Any], folder: Path) -> int:
    """Dask may run a task twice. It then writes the same file again, which does no harm."""
    solutions = renum.iterate(problem, seed=SEED, shard=(index, SHARDS))
    reader, unfinished = solutions.to_arrow_reader(), folder / f".{uuid.uuid4()}"
    with pq.ParquetWriter(unfinished, reader.schema) as writer:
        for batch in reader:
            writer.write_batch(batch)
    unfinished.replace(folder / f"shard-{index}.parquet")
    return solutions.stats.emitted


def local_cluster() -> LocalCluster:
    return LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        worker_dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


def main(folder: Path, scheduler: str | None) -> None:
    """On a real cluster, every worker must see the same `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    cluster = contextlib.nullcontext(scheduler) if scheduler else local_cluster()
    with cluster as address, Client(address) as client:
        tasks = client.map(write_shard, range(SHARDS), problem=MIXES, folder=folder)
        print(f"{sum(client.gather(tasks)):,} rows in {SHARDS} files")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2] if sys.argv[2:] else None)
