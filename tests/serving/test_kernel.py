"""Real kernels, with no server and no page."""

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager

from ulnb._serving.kernels import Kernel

pytestmark = pytest.mark.slow
WAIT_FOR_GO = "while not os.path.exists('go'): time.sleep(0.01)"


def use_a_kernel(folder, work):
    async def run():
        manager = AsyncMappingKernelManager(root_dir=str(folder), connection_dir=str(folder))
        kernel = Kernel(manager, "python3", "", {})
        try:
            await kernel.run("import os, time")
            await asyncio.wait_for(work(kernel), 20)
        finally:
            await kernel.stop()
        assert await kernel.is_gone()

    with ThreadPoolExecutor(1) as thread:  # Playwright may have an event loop running in this one
        thread.submit(asyncio.run, run()).result()


def be_busy_until_the_reply_has_come(folder):
    if not (folder / "go").exists():
        (folder / "go").touch()
        time.sleep(0.5)


def test_a_reply_that_comes_while_the_server_is_busy_is_not_lost(tmp_path):
    async def work(kernel):
        kernel.keep_alive = lambda: be_busy_until_the_reply_has_come(tmp_path)
        await kernel.run(WAIT_FOR_GO)

    use_a_kernel(tmp_path, work)


def test_a_reply_that_comes_just_before_a_widget_is_updated_is_not_lost(tmp_path):
    async def work(kernel):
        client = kernel.process.client()
        client.start_channels(iopub=False, stdin=False, hb=False, control=False)
        try:
            reply = asyncio.ensure_future(client.execute(WAIT_FOR_GO, reply=True))
            await asyncio.sleep(0.5)
            be_busy_until_the_reply_has_come(tmp_path)
            # This is how nbclient tells a kernel what its Output widget now holds.
            client.shell_channel.send(client.session.msg("comm_msg", {"comm_id": "", "data": {}}))
            assert (await reply)["content"]["status"] == "ok"
        finally:
            client.stop_channels()

    use_a_kernel(tmp_path, work)


@pytest.mark.parametrize(("given", "heaps"), [(None, "1"), ("4", "4")])
def test_a_kernel_has_one_heap_unless_its_host_says_otherwise(tmp_path, monkeypatch, given, heaps):
    monkeypatch.delenv("MALLOC_ARENA_MAX", raising=False)
    if given:
        monkeypatch.setenv("MALLOC_ARENA_MAX", given)
    code = "with open('heaps', 'w') as file: file.write(os.environ['MALLOC_ARENA_MAX'])"
    use_a_kernel(tmp_path, lambda kernel: kernel.run(code))
    assert (tmp_path / "heaps").read_text() == heaps
