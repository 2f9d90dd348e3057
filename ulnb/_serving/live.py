"""The websocket that brings a page alive. Its kernel lasts exactly as long as it does.

The page sends words: "loaded" when it can show widgets, "connected" when it has joined the kernel,
and "reading" every few seconds while someone is there. It is sent the ``version`` of the notebook,
a ``state``, the ``kernel`` to join, and each ``cell``'s ``outputs``.
"""

import asyncio
from contextlib import suppress
from copy import deepcopy
from posixpath import dirname
from typing import Any

import nbformat
import voila
from jupyter_core.utils import ensure_async
from jupyter_server.base.websocket import WebSocketMixin
from jupyter_server.utils import url_escape
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from tornado import httputil, web
from tornado.websocket import WebSocketClosedError, WebSocketHandler
from voila.execute import VoilaExecutor, strip_code_cell_warnings
from voila.notebook_renderer import NotebookRenderer

from ulnb._serving.course import version
from ulnb._serving.kernels import Kernel, KernelGone
from ulnb._serving.outputs import live_output
from ulnb._serving.pages import NotebookHandler

_running: set[asyncio.Task] = set()  # the event loop itself does not keep its tasks


class LiveHandler(WebSocketMixin, WebSocketHandler, NotebookHandler):
    async def get(self, path: str) -> None:
        if self.current_user is None:
            raise web.HTTPError(403)
        may_run = self.authorizer.is_authorized(self, self.current_user, "execute", "kernels")
        if not await ensure_async(may_run):
            raise web.HTTPError(403)
        self._path, file = path, await self.find(path)
        self._version, self._notebook = version(file), deepcopy(self.read(file))
        self._kernel: Kernel | None = None
        self._state = ""
        self._heard = {word: asyncio.Event() for word in ("loaded", "connected")}
        self._left = asyncio.Event()
        await super().get(path)

    def open(self, *args: str, **kwargs: str) -> None:
        super().open(*args, **kwargs)
        self._send(version=self._version)
        _running.add(task := asyncio.create_task(self._watch()))
        task.add_done_callback(_running.discard)

    def on_message(self, message: str | bytes) -> None:
        if message == "reading":
            self._send()  # any answer shows that the connection still works
            if self._kernel:
                self._kernel.keep_alive()
        elif message in self._heard:
            self._heard[str(message)].set()

    def on_close(self) -> None:
        self._left.set()

    async def _watch(self) -> None:
        """Serve the page until either it or its kernel is gone, and then end the other."""
        work = asyncio.create_task(self._serve())
        while not (work.done() or self._left.is_set()):
            if self._kernel and await self._kernel.is_gone():
                break
            with suppress(TimeoutError):
                await asyncio.wait_for(self._left.wait(), 0.5)
        self.close()
        work.cancel()
        try:
            await work
        except (asyncio.CancelledError, DeadKernelError, KernelGone):
            pass
        except Exception:
            self.log.exception("%s could not be run", self._path)

    async def _serve(self) -> None:
        settings = self.service.voila
        renderer = NotebookRenderer(
            voila_configuration=settings, kernel_spec_manager=self.kernel_spec_manager
        )
        name = (await renderer.fix_notebook(self._notebook)).metadata.kernelspec.name

        def say_busy(full: bool) -> None:
            self._set_state("busy" if full else "starting")

        lease = self.service.kernels.lend(name, dirname(self._path), self._environment(), say_busy)
        async with lease as kernel:
            self._kernel = kernel
            executor = VoilaExecutor(
                self._notebook,
                km=kernel.process,
                config=self.service.config,
                show_tracebacks=settings.show_tracebacks,
                coalesce_streams=True,
            )
            try:
                await executor.async_start_new_kernel_client()
                finished = await self._run_cells(executor, kernel)
            finally:
                if executor.kc:
                    executor.kc.stop_channels()
            kernel.opening_since = None
            self._set_state("live" if finished else "failed")
            await self._left.wait()

    async def _run_cells(self, executor: Any, kernel: Kernel) -> bool:
        """Run the cells up to the first that fails, and say whether none did."""
        cells = {i: cell for i, cell in enumerate(self._notebook.cells) if cell.cell_type == "code"}
        for cell in cells.values():
            cell.outputs = []
        sent: dict[int, list] = {}
        finished, joined = True, False
        for count, index in enumerate(cells, start=1):
            finished = await self._run_cell(executor, index, count)
            for each in [*sent, index]:  # a cell can also update what an earlier one displayed
                if sent.get(each) != cells[each].outputs:
                    sent[each] = deepcopy(cells[each].outputs)
                    self._send(cell=each, outputs=list(map(live_output, sent[each])))
            if not finished:
                break
            if not joined and self._heard["loaded"].is_set():
                # A browser that joins while widgets are being made gets only some of their parts.
                joined = True
                self._send(kernel=kernel.id)
                await self._heard["connected"].wait()
        if not joined:
            self._send(kernel=kernel.id)
        return finished

    async def _run_cell(self, executor: Any, index: int, count: int) -> bool:
        cell, finished = self._notebook.cells[index], True
        try:
            await executor.async_execute_cell(cell, index, count, store_history=False)
        except CellTimeoutError:
            executor.show_code_cell_timeout(cell)
            cell.outputs = nbformat.from_dict(cell.outputs)
            return False
        except CellExecutionError as error:
            self.log.error("Cell %d of %s failed: %s", count, self._path, error)
            finished = False
        if executor.should_strip_error():
            executor.strip_code_cell_errors(strip_code_cell_warnings(cell))
        return finished

    def _environment(self) -> dict[str, str]:
        """Return what Voilà tells a notebook of the request for its page."""
        request = self.request
        page = f"{self.base_url}voila/render/{url_escape(self._path)}"
        host, port = httputil.split_host_and_port(request.host.lower())
        query = f"?{request.query}" if request.query else ""
        return {
            "SCRIPT_NAME": page,
            "PATH_INFO": "",
            "QUERY_STRING": request.query,
            "SERVER_SOFTWARE": f"voila/{voila.__version__}",
            "SERVER_PROTOCOL": str(request.version),
            "SERVER_NAME": host,
            "SERVER_PORT": str(port or ""),
            "VOILA_APP_PORT": str(port or ""),
            "VOILA_PREHEAT": "False",
            "VOILA_BASE_URL": self.base_url,
            "VOILA_SERVER_URL": self.settings.get("server_url", "/"),
            "VOILA_REQUEST_URL": f"{request.protocol}://{request.host}{page}{query}",
        }

    def _set_state(self, state: str) -> None:
        if state != self._state:
            self._state = state
            self._send(state=state)

    def _send(self, **message: Any) -> None:
        with suppress(WebSocketClosedError):
            # A page may be left before a message reaches it, and that is no error.
            self.write_message(message).add_done_callback(lambda sending: sending.exception())
