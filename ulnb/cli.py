"""The ``ulnb`` command: serve the collection, or open an editable copy of it."""

import argparse
import math
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from ulnb import __version__
from ulnb._paths import DATA, NOTEBOOKS

__all__ = ["main"]

_VOILA = [
    "--VoilaConfiguration.template=ulnb",
    "--VoilaConfiguration.allow_template_override=NO",
    "--VoilaConfiguration.allow_theme_override=NO",
]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command ``ulnb``. Unknown options go on to Voilà or JupyterLab.

    Parameters
    ----------
    arguments : list of str, optional
        The words after ``ulnb``. By default they are the command line's.

    Returns
    -------
    int
        The exit code.

    Examples
    --------
    >>> from ulnb.cli import main
    >>> main(["app", "--port", "8000"])  # doctest: +SKIP
    """
    parser = _parser()
    options, extra = parser.parse_known_args(arguments)
    if options.command == "warm":
        return _warm()
    if not 0 <= options.idle_minutes < math.inf:
        parser.error(f"--idle-minutes must be 0 or more, but is {options.idle_minutes:g}")
    if options.command == "app":
        if options.max_kernels is not None and options.max_kernels < 1:
            parser.error(f"--max-kernels must be 1 or more, but is {options.max_kernels}")
        return _serve(_app_command(options) + extra)
    try:
        added = _copy_collection(options.folder)
    except OSError as error:
        parser.error(f"cannot copy the notebooks to {options.folder}: {error.strerror}")
    print(
        f"Added {added} files to {options.folder}. Files that were there are unchanged.", flush=True
    )
    return _serve(_lab_command(options) + extra)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ulnb", description="Notebooks on unit-linked insurance and guaranteed savings."
    )
    parser.add_argument("--version", action="version", version=f"ulnb {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    app = commands.add_parser("app", help="serve the lessons and apps with Voilà")
    lab = commands.add_parser("lab", help="open an editable copy in JupyterLab")
    commands.add_parser("warm", help="compile the numerical code now, so that no visitor waits")
    lab.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path("ulnb-notebooks"),
        help="where the copy lives; nothing in it is overwritten (default: %(default)s)",
    )
    app.add_argument(
        "--max-kernels",
        type=int,
        metavar="N",
        help="let at most N pages have a kernel (default: as many as fit in memory)",
    )
    for command, port, idle in ((app, 8866, 30), (lab, 8888, 120)):
        add = command.add_argument
        add("--ip", default="127.0.0.1", help="address to listen on (default: this machine only)")
        add("--port", type=int, default=port, help="port (default: %(default)s)")
        add(
            "--allow-host",
            action="append",
            default=[],
            type=_host_name,
            metavar="NAME",
            help="also answer to this name, such as a proxy's; may be repeated",
        )
        add("--no-browser", action="store_true", help="do not open a browser")
        add(
            "--idle-minutes",
            type=float,
            default=idle,
            help="stop a kernel after this long unread; 0 for never (default: %(default)s)",
        )
    return parser


def _host_name(text: str) -> str:
    if not re.fullmatch(r"[\w.-]+|\[[\da-fA-F:]+\]", text):
        raise argparse.ArgumentTypeError(f"give a name alone, such as example.org, not {text!r}")
    return text.lower()


def _app_command(options: argparse.Namespace) -> list[str]:
    return [
        "ulnb._serving.app",
        str(NOTEBOOKS),
        f"--Voila.ip={options.ip}",
        f"--Ulnb.max_kernels={options.max_kernels or 0}",
        *(f"--Ulnb.allowed_hosts={name}" for name in options.allow_host),
        # A forgotten tab would otherwise hold its kernel's memory for ever.
        "--MappingKernelManager.cull_connected=True",
        *_shared_options(options),
    ]


def _lab_command(options: argparse.Namespace) -> list[str]:
    names = ["localhost", *options.allow_host] if options.allow_host else []
    return [
        "jupyterlab",
        "--ServerApp.jpserver_extensions=ulnb._serving.extension=True",
        *(f"--ServerApp.local_hostnames={name}" for name in names),
        f"--ServerApp.root_dir={options.folder.resolve()}",
        f"--ip={options.ip}",
        "--LabApp.default_url=/lab/tree/index.ipynb",
        # These two would call out to the network.
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        *_shared_options(options),
    ]


def _shared_options(options: argparse.Namespace) -> list[str]:
    idle = round(60 * options.idle_minutes)
    return [
        f"--port={options.port}",
        f"--MappingKernelManager.cull_idle_timeout={idle}",
        f"--MappingKernelManager.cull_interval={min(max(idle // 2, 1), 60)}",
        *_VOILA,
        *["--no-browser"] * options.no_browser,
    ]


def _copy_collection(folder: Path) -> int:
    """Copy whichever notebooks and example files ``folder`` lacks, and count them."""
    if folder.resolve() == NOTEBOOKS:
        return 0
    copies = {path: folder / path.relative_to(NOTEBOOKS) for path in NOTEBOOKS.rglob("*.ipynb")}
    copies |= {path: folder / "examples" / path.name for path in (DATA / "examples").iterdir()}
    added = 0
    for source, target in copies.items():
        if ".ipynb_checkpoints" not in source.parts and not os.path.lexists(target):
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
            added += 1
    return added


def _warm() -> int:
    """Open every explorer once, which fills numba's and matplotlib's caches on disk."""
    from tqdm import tqdm

    from ulnb._serving.catalogue import explorers
    from ulnb.life import profit_test, sample_book

    print("Compiling the numerical code. This takes a minute or two, once.", flush=True)
    for build in tqdm(explorers().values(), leave=False, disable=None):
        build()._settled()
    # Explorers open on one policy, and a book has a compiled loop of its own.
    profit_test(sample_book(), mortality=None, fund_return=0, interest=0, risk_discount=0)
    return 0


def _serve(command: list[str]) -> int:
    command = [sys.executable, "-m", *command]
    if os.name != "nt":
        os.execv(sys.executable, command)  # so that Ctrl-C and signals reach the server itself
    try:
        return subprocess.call(command)
    except KeyboardInterrupt:
        return 0
