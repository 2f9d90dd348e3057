"""The server as any HTTP client meets it."""

import json
import sys
from contextlib import ExitStack
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import nbformat
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tools.browser import PATIENCE, serve, serve_own, wait_until
from ulnb._serving.app import _is_loopback

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    stored = [
        new_output("stream", text="<b>stored</b>"),
        new_output("stream", name="stderr", text="noise"),
    ]
    cells = [
        new_markdown_cell(
            "# A & B\n\n## One\n\n## Cash lock\n\n## Of $x$\n\n![lost](attachment:a.png)"
        ),
        new_code_cell("print('hidden code')", outputs=stored),
        new_code_cell("yours = 1", metadata={"tags": ["starter"]}),
    ]
    nbformat.write(new_notebook(cells=cells), folder / "mine #1.ipynb")
    nbformat.write(new_notebook(cells=[new_code_cell("1")]), folder / "one.ipynb")
    nbformat.write(new_notebook(cells=[new_code_cell("1")]), folder / ".hidden.ipynb")
    (folder / "broken.ipynb").write_text("{")
    return folder


@pytest.fixture(scope="module")
def server(folder):
    options = ["--Ulnb.allowed_hosts=proxy.example", "--Voila.token=a-test-token"]
    with serve_own(folder, "--base_url=/class/", *options) as server:
        yield server


def get(server, path, token="a-test-token", **headers):
    request = Request(
        f"{server.url}/class/{path}", headers={"Authorization": f"token {token}"} | headers
    )
    try:
        with build_opener(ProxyHandler({})).open(request, timeout=PATIENCE) as response:
            return response.status, response.read().decode()
    except HTTPError as error:
        return error.code, error.read().decode()


def test_a_page_is_made_from_what_is_stored_and_starts_no_kernel(server):
    wait_until(server.kernels)
    spare = server.kernels()
    status, page = get(server, "voila/render/mine%20%231.ipynb")
    assert status == 200 and server.kernels() == spare
    for part in (
        "<title>A &amp; B</title>",
        "&lt;b&gt;stored",
        "yours",
        'href="#Cash-lock"',
        "<math",
    ):
        assert part in page
    assert "hidden code" not in page and "noise" not in page
    assert 'data-live="/class/voila/live/mine%20%231.ipynb"' in page


def test_a_folder_without_an_index_is_listed(server):
    status, page = get(server, "")
    assert status == 200 and 'href="/class/voila/render/one.ipynb"' in page
    assert ".hidden.ipynb" not in page


@pytest.mark.parametrize(
    ("name", "status", "text"),
    [
        ("broken.ipynb", 400, "broken.ipynb is not a readable notebook"),
        ("absent.ipynb", 404, "no such page"),
        (".hidden.ipynb", 404, "no such page"),
    ],
)
def test_a_bad_notebook_gets_a_plain_page(server, name, status, text):
    answer = get(server, f"voila/render/{name}")
    assert answer[0] == status and text in answer[1]


def test_only_known_names_are_answered(server):
    for host in ("localhost:1", "127.0.0.1", "[::1]:8866", "Proxy.example"):
        assert get(server, "voila/render/one.ipynb", Host=host)[0] == 200
    for host in ("other.example", "localhost.other.example", "127.0.0.1.other.example"):
        for path in ("voila/render/one.ipynb", "voila/files/a.png"):
            status, text = get(server, path, Host=host)
            assert status == 403 and "--allow-host" in text


def test_neither_text_nor_kernel_is_had_without_the_token(server):
    assert "stored" not in get(server, "voila/render/mine%20%231.ipynb", token="wrong")[1]
    with pytest.raises(InvalidStatus, match="403"):
        connect(f"ws{server.url[4:]}/class/voila/live/one.ipynb")


@pytest.mark.parametrize(
    ("host", "local"), [("127.0.0.1", True), ("localhost", True), ("0.0.0.0", False), ("", False)]
)
def test_which_addresses_are_this_machine_only(host, local):
    assert _is_loopback(host) == local


def test_the_log_warns_of_no_token_and_is_clean_when_a_busy_spare_is_stopped(capfd, tmp_path):
    busy = tmp_path / "busy"
    deaf = "import signal, time; signal.signal(signal.SIGINT, signal.SIG_IGN)"
    preload = f"--Ulnb.preload={deaf}; open({str(busy)!r}, 'w'); time.sleep(1)"
    with serve("app", "--allow-host", "proxy.example", preload) as server:
        wait_until(busy.exists)
        (spare,) = server.kernels()
    log = capfd.readouterr().err
    assert "There is no token" in log
    assert "Traceback" not in log and not spare.is_running()


@pytest.mark.skipif(sys.platform != "linux", reason="sets another process's limit")
@pytest.mark.thorough
def test_a_server_that_is_short_of_files_says_that_it_is_busy(folder):
    with serve_own(folder) as server, ExitStack() as pages:
        psutil.Process(server.pid).rlimit(psutil.RLIMIT_NOFILE, (90, 90))
        states = []
        while "busy" not in states:
            page = pages.enter_context(connect(f"ws{server.url[4:]}/voila/live/one.ipynb"))
            while (state := json.loads(page.recv(PATIENCE)).get("state")) not in ("busy", "live"):
                pass
            states.append(state)
    assert states[0] == "live" and len(states) < 8


@pytest.mark.thorough
def test_inside_a_jupyter_server_voila_json_is_honoured_and_the_tree_finds_the_index(tmp_path):
    (tmp_path / "notebooks").mkdir()
    slow = new_notebook(cells=[new_code_cell("import time; time.sleep(1000)")])
    nbformat.write(slow, tmp_path / "notebooks/index.ipynb")
    settings = {"VoilaConfiguration": {"template": "ulnb"}, "VoilaExecutor": {"timeout": 1}}
    (tmp_path / "voila.json").write_text(json.dumps(settings))
    options = [f"--ServerApp.root_dir={tmp_path}", "--ServerApp.base_url=/class/", "--allow-root"]
    options.append("--ServerApp.jpserver_extensions=ulnb._serving.extension=True")
    environment = {"JUPYTER_CONFIG_DIR": str(tmp_path), "JUPYTER_TOKEN": "a-test-token"}
    with serve(*options, module="jupyter_server", **environment) as server:
        live = "/class/voila/live/notebooks/index.ipynb"
        assert live in get(server, "voila/tree")[1]
        with connect(f"ws{server.url[4:]}{live}?token=a-test-token") as page:
            while "outputs" not in (message := page.recv(PATIENCE)):
                pass
    assert "timed out" in message
