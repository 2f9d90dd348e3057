"""Real kernels, with no server and no page."""

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager

from ulnb._serving.kernels import Kernel

pytestmark = pytest.mark.slow


def test_a_reply_that_comes_while_the_server_is_busy_is_not_lost(tmp_path):
    go = tmp_path / "go"

    def be_busy_until_the_reply_has_come():
        if not go.exists():
            go.touch()
            time.sleep(0.3)

    async def run():
        manager = AsyncMappingKernelManager(root_dir=str(tmp_path), connection_dir=str(tmp_path))
        kernel = Kernel(manager, "python3", "", {})
        try:
            await kernel.run("import os, time")
            kernel.keep_alive = be_busy_until_the_reply_has_come
            await asyncio.wait_for(
                kernel.run("while not os.path.exists('go'): time.sleep(0.01)"), 20
            )
        finally:
            await kernel.stop()
        assert await kernel.is_gone()

    with ThreadPoolExecutor(1) as thread:  # Playwright may have an event loop running in this one
        thread.submit(asyncio.run, run()).result()
