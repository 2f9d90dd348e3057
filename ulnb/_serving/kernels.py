"""A kernel for each page, for as many pages as the machine has room."""

import asyncio
import os
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime
from typing import Any
from uuid import uuid4

import psutil
from jupyter_core.utils import ensure_async

from ulnb._serving.client import Client
from ulnb._serving.room import free_files, free_memory

KERNEL_BYTES = 500_000_000  # what a lesson's kernel grows to, with a margin
_PAGE_FILES = 32  # the sockets of a page that is opening; fewer than half of them stay
_TURN_SECONDS = 20  # after this, a kernel that is slow to start no longer holds up the next
_STUCK_SECONDS = 120  # on a crowded machine the spare's imports alone can take a third of this
# Linux's C library would give threads heaps of their own, and keep 30 MB of old figures in each.
_ONE_HEAP = {"MALLOC_ARENA_MAX": "1"}


class KernelGone(Exception):
    """The kernel was stopped, killed or restarted."""


class Kernel:
    """One process under Jupyter's kernel manager. It is never restarted: its widgets are lost."""

    def __init__(self, manager: Any, name: str, folder: str, environment: dict[str, str]) -> None:
        self.id, self.name = str(uuid4()), name
        self.opening_since: float | None = time.monotonic()
        self.process: Any = None  # Jupyter's manager of this one kernel
        self._manager, self._pid = manager, None
        self._one_client = asyncio.Lock()
        self._stop: asyncio.Task | None = None
        environment = {**_ONE_HEAP, **os.environ, **environment, "VOILA_KERNEL_ID": self.id}
        self._start = asyncio.create_task(self._launch(folder, environment))

    async def started(self) -> None:
        # A start that is cancelled halfway would leave a process that nobody knows of.
        await asyncio.shield(self._start)

    async def is_gone(self) -> bool:
        if not self._start.done():
            return False
        if self._start.exception() or self.id not in self._manager:
            return True
        return self._pid != self._current_pid() or not await ensure_async(self.process.is_alive())

    def keep_alive(self) -> None:
        """Count as activity, both for the server's culler and for a hub's."""
        if self.process:
            self.process.last_activity = self._manager.last_kernel_activity = datetime.now(UTC)

    def bytes_to_grow(self) -> int:
        with suppress(psutil.Error):
            if self._pid:
                return max(0, KERNEL_BYTES - psutil.Process(self._pid).memory_info().rss)
        return KERNEL_BYTES

    async def run(self, code: str) -> None:
        await self.started()
        async with self._one_client:  # two would share a name, and take each other's replies
            await self._run(code)

    async def _run(self, code: str) -> None:
        client = self.process.client()
        client.start_channels(iopub=False, stdin=False, hb=False, control=False)
        reply = asyncio.ensure_future(client.execute(code, silent=True, reply=True))
        try:
            while not (await asyncio.wait([reply], timeout=0.5))[0]:
                self.keep_alive()
                if await self.is_gone():
                    raise KernelGone
        finally:
            reply.cancel()
            client.stop_channels()
        if (content := reply.result()["content"])["status"] != "ok":
            raise RuntimeError(content.get("evalue"))

    def stop(self) -> asyncio.Task:
        """Begin to stop, unless that has begun, and return the task that does it."""
        self._stop = self._stop or asyncio.create_task(self._shut_down())
        return self._stop

    async def _shut_down(self) -> None:
        await asyncio.wait([self._start])
        for _ in range(300):  # someone else may be stopping or restarting it just now
            if self.id not in self._manager or not self._is_changing():
                break
            await asyncio.sleep(0.2)
        if self.id in self._manager:
            at_once = self.opening_since is not None or await self.is_gone()
            await ensure_async(self._manager.shutdown_kernel(self.id, now=at_once))

    async def _launch(self, folder: str, environment: dict[str, str]) -> None:
        request = {"kernel_id": self.id, "kernel_name": self.name, "path": folder}
        await ensure_async(self._manager.start_kernel(**request, env=environment))
        self.process = self._manager.get_kernel(self.id)
        self.process.client_factory = Client
        await asyncio.wrap_future(self.process.ready)
        self.process.stop_restarter()
        self._pid = self._current_pid()

    def _current_pid(self) -> Any:
        return getattr(self.process.provisioner, "pid", None)

    def _is_changing(self) -> bool:
        return bool(self.process and (self.process.shutting_down or not self.process.ready.done()))


class Kernels:
    """Lends kernels to pages in the order in which they asked, at most ``most`` at a time."""

    def __init__(self, manager: Any, most: int | None = None) -> None:
        self._manager, self._most = manager, most
        self._lent: set[Kernel] = set()
        self._queue: list[object] = []
        self._spare: Kernel | None = None
        self._full = self._closed = False

    def has_room(self) -> bool:
        """Say whether one more page can have a kernel. The first always can."""
        if self._closed:
            return False
        if not self._lent:
            return True
        if self._most and len(self._lent) >= self._most:
            return False
        if free_files() < _PAGE_FILES * (self._opening() + 2):
            return False
        promised = sum(kernel.bytes_to_grow() for kernel in self._lent)
        needed = self._spare.bytes_to_grow() if self._spare else KERNEL_BYTES
        return free_memory() - promised >= needed

    @asynccontextmanager
    async def lend(
        self, name: str, folder: str, environment: dict[str, str], busy: Callable[[bool], None]
    ) -> AsyncIterator[Kernel]:
        """Wait for a kernel, and meanwhile tell ``busy`` whether the server is full."""
        await self._take_turn(busy)
        if spare := await self._take_spare(name, folder, environment):
            kernel = spare
        else:
            kernel = Kernel(self._manager, name, folder, environment)
        self._lent.add(kernel)
        try:
            await kernel.started()
            yield kernel
        finally:
            await self._take_back(kernel)

    async def keep_a_spare(self, preload: str) -> None:
        """Keep one kernel ready, with ``preload`` run, so that a visitor waits for no imports.

        Voilà's own preheating keeps a kernel for each notebook, which would take gigabytes.
        """
        while True:
            if spare := self._spare:
                spare.keep_alive()
                if await spare.is_gone() and spare is self._spare:
                    self._spare = None
                    await self._take_back(spare)
            elif not self._queue and not self._opening() and self.has_room():
                self._spare = spare = Kernel(self._manager, "python3", "", {})
                try:
                    with suppress(KernelGone):  # as when a page takes it, and is left
                        await spare.run(preload)
                except Exception as error:
                    self._manager.log.warning("The spare kernel did not get ready: %r", error)
            await asyncio.sleep(1)

    async def close(self) -> None:
        """Stop every kernel, and start no more."""
        self._closed = True
        await asyncio.gather(*map(self._take_back, filter(None, [self._spare, *self._lent])))

    def _opening(self, within: float = float("inf")) -> int:
        starts = [kernel.opening_since for kernel in self._lent if kernel.opening_since]
        return sum(time.monotonic() - start < within for start in starts)

    async def _take_turn(self, busy: Callable[[bool], None]) -> None:
        """Kernels that all start together are all late, so start one for each processor."""
        self._queue.append(ticket := object())
        try:
            while True:
                if self._queue[0] is ticket:
                    self._full = not self.has_room()
                    if not self._full and self._opening(_TURN_SECONDS) < (os.cpu_count() or 1):
                        return busy(False)
                busy(self._full)
                await asyncio.sleep(0.25)
        finally:
            self._queue.remove(ticket)

    async def _take_spare(
        self, name: str, folder: str, environment: dict[str, str]
    ) -> Kernel | None:
        """Give the spare the folder and the environment that it would have started with."""
        if not (spare := self._spare) or spare.name != name:
            return None
        self._spare, spare.opening_since = None, time.monotonic()
        self._lent.add(spare)
        place = self._manager.cwd_for_path(folder)
        try:
            code = f"import os; os.chdir({place!r}); os.environ.update({environment!r})"
            await asyncio.wait_for(spare.run(code), _STUCK_SECONDS)
        except BaseException as error:
            await self._take_back(spare)
            if self._closed or not isinstance(error, Exception):  # the page was left
                raise
            self._manager.log.warning("The spare kernel failed, so another starts: %r", error)
            return None
        return spare

    async def _take_back(self, kernel: Kernel) -> None:
        stopping = kernel.stop()
        stopping.add_done_callback(lambda _: self._lent.discard(kernel))
        try:
            await asyncio.shield(stopping)
        except Exception:
            self._manager.log.exception("Kernel %s could not be stopped", kernel.id)
