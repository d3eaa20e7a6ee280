"""Connecting to a Dask scheduler, without ever waiting for long."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from colmem.errors import InputError

TIMEOUT_S = 10


def connect(address: str) -> Any:
    """A client of the scheduler at `address`, once it has a worker."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            f'The scheduler {address} needs Dask: run pip install ".[cluster]" in the project.'
        ) from None
    try:
        # In a thread, since a notebook's own event loop is already running.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, asyncio.wait_for(_greet(address), TIMEOUT_S)).result()
        client = Client(address, timeout=TIMEOUT_S, set_as_default=False)
    except Exception as error:  # whatever else listens there can answer anything
        cause = str(error) or f"no answer in {TIMEOUT_S} seconds"
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {cause}.") from None
    try:
        client.wait_for_workers(1, timeout=TIMEOUT_S)
    except TimeoutError:
        client.close()
        raise InputError(f"The Dask scheduler at {address} has no workers.") from None
    return client


async def _greet(address: str) -> None:
    """Dask's own client waits for ever on a port that accepts and then says nothing."""
    from distributed import Security, comm

    channel = await comm.connect(address, **Security().get_connection_args("client"))
    await channel.close()
