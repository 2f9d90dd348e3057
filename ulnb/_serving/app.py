"""The server of ``ulnb app``: Voilà with our pages, a spare kernel and a check of the host."""

import ipaddress
import re
import socket
from typing import Any

import traitlets
from tornado import web
from tornado.ioloop import IOLoop
from voila.app import Voila

from ulnb._serving.extension import routes, takes_over
from ulnb._serving.kernels import Kernels
from ulnb._serving.room import allow_more_files

_LOCAL_NAMES = [r"localhost", r"127(\.\d+){3}", r"\[::1\]"]
_PRELOAD = "__import__('ulnb._serving.catalogue', fromlist=['preload']).preload()"


class Ulnb(Voila):
    allowed_hosts = traitlets.List(traitlets.Unicode(), config=True, help="Names besides localhost")
    max_kernels = traitlets.Int(0, config=True, help="Most pages with a kernel; 0 for what fits")
    preload = traitlets.Unicode(_PRELOAD, config=True, help="Code that the spare kernel runs")
    _kernels: Kernels | None = None

    def init_handlers(self) -> list[tuple]:
        allow_more_files()
        self._guard()
        handlers = super().init_handlers()
        if not takes_over(self.voila_configuration, self.log):
            if self.max_kernels:
                self.log.warning("--max-kernels does not apply to Voilà's own pages.")
            return handlers
        self._kernels = kernels = Kernels(self.kernel_manager, self.max_kernels)
        IOLoop.current().add_callback(kernels.keep_a_spare, self.preload)
        ours = routes(kernels, self.voila_configuration, self.config, self.app.settings, self.log)
        onwards = {"url": f"{self.base_url}voila/tree", "permanent": False}
        return [*ours, (self.server_url, web.RedirectHandler, onwards), *handlers]

    def stop(self) -> None:
        # Voilà would ask even a kernel that is busy starting to stop itself, and that one then
        # answers on a closed socket. It also uses a new event loop, in which our tasks never end.
        if self._kernels:
            self.ioloop.run_sync(self._kernels.close)
        super().stop()

    def _guard(self) -> None:
        """Another website can point its own name at 127.0.0.1, so answer to known names only."""
        local = _is_loopback(self.ip)
        if local or self.allowed_hosts:
            own = [name.lower() for name in (self.ip, *self.allowed_hosts) if name]
            known = "|".join([*_LOCAL_NAMES, *map(re.escape, own)])
            self.app.add_handlers(f"(?!({known})$).*$", [(".*", _UnknownHost)])
        if (self.allowed_hosts or not local) and not self.identity_provider.token:
            self.log.warning(
                "There is no token: anyone who can reach %s can open these pages, and their "
                "kernels run under your account. Add --token.",
                ", ".join(self.allowed_hosts) or self.ip or "this machine",
            )


class _UnknownHost(web.RequestHandler):
    def prepare(self) -> Any:
        text = (
            f"This server does not answer to the name {self.request.host_name!r}. If that is your "
            "proxy's name, start the server with: ulnb app --allow-host NAME"
        )
        self.settings["voila"].log.warning(text)
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.set_header("X-Content-Type-Options", "nosniff")
        return self.finish(text)


def _is_loopback(host: str) -> bool:
    try:
        found = [str(entry[4][0]).partition("%")[0] for entry in socket.getaddrinfo(host, None)]
    except OSError:  # an empty name, which means every address
        return False
    addresses = list(map(ipaddress.ip_address, found))
    # On a Mac, localhost has a link-local address too.
    reach_out = [each for each in addresses if not (each.is_loopback or each.is_link_local)]
    return not reach_out and any(each.is_loopback for each in addresses)


if __name__ == "__main__":
    Ulnb.launch_instance()
