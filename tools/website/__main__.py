import argparse
import gc
import shutil
import sys
import tempfile
from pathlib import Path
from urllib.parse import urlsplit

from sphinx.cmd.build import build_main

from tools.website.book import LOCAL, ROOT, write_book


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m tools.website", description="Build the website."
    )
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "site")
    parser.add_argument(
        "--live",
        default=LOCAL,
        metavar="ADDRESS",
        help="where explorers run; a notebook's path replaces {path}, or else is added at the end "
        "(default: %(default)s)",
    )
    options = parser.parse_args()
    folder, live = options.folder, options.live
    if urlsplit(live).scheme not in ("http", "https") and not live.startswith("/"):
        parser.error(f"--live must start with https://, http:// or /, but is {live!r}")
    if "{path}" not in live:
        live += "{path}" if live.endswith(("/", "%2F")) else "/{path}"
    if folder.exists() and not _is_ours(folder):
        parser.error(f"{folder} would be replaced, but it is neither empty nor an earlier build")

    gc.set_threshold(1_000_000)  # or a quarter of the time goes on looking through live pages
    with tempfile.TemporaryDirectory() as scratch:
        sources, built = Path(scratch, "sources"), Path(scratch, "html")
        write_book(sources, built, live)
        settings = ["-q", "-c", str(Path(__file__).parent), "-d", str(Path(scratch, "trees"))]
        if failure := build_main([*settings, str(sources), str(built)]):
            return failure
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(built, folder)
    print(f"Built {folder / 'index.html'}, with explorers at {live}")
    return 0


def _is_ours(folder: Path) -> bool:
    if not folder.is_dir() or (folder / ".git").exists():
        return False
    return (folder / "_static/ulnb.css").exists() or not any(folder.iterdir())


if __name__ == "__main__":
    sys.exit(main())
