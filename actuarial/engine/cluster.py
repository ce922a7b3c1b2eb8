"""Sending the same blocks of work to a Dask cluster."""

from collections.abc import Callable
from typing import Any
from weakref import WeakSet

from actuarial.engine.workers import Pending, Workers


class Cluster(Workers):
    """The workers of a Dask client. Work that a dying worker held is done again on another."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._futures: WeakSet[Any] = WeakSet()
        self._count = max(int(sum(client.nthreads().values())), 1)

    @property
    def count(self) -> int:
        return self._count

    def submit(self, function: Callable[..., Any], *args: Any) -> Pending:
        future = self._client.submit(function, *args, pure=False)
        self._futures.add(future)
        return future  # type: ignore[no-any-return]

    def close(self) -> None:
        self._client.cancel(list(self._futures))
