"""A client of a kernel that can send while it waits for a reply."""

from typing import Any

import zmq
from jupyter_client.asynchronous.client import AsyncKernelClient
from jupyter_client.channels import AsyncZMQSocketChannel
from traitlets import Type


class _ShellChannel(AsyncZMQSocketChannel):
    def send(self, msg: dict[str, Any]) -> None:
        """Send, and then look for a reply that came in the meantime.

        ZeroMQ signals a reply only once, and a send can take that signal. Jupyter sends past the
        event loop, which would then wait for ever. Any cell with an Output widget runs this risk.
        """
        super().send(msg)
        self.socket.get(zmq.EVENTS)  # asking makes pyzmq wake whoever is waiting


class Client(AsyncKernelClient):
    shell_channel_class = Type(_ShellChannel)  # type: ignore[assignment]
