import json
from contextlib import contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil

import colony
from problems import Tsp
from tests.browser import browser
from tests.cluster.reports.test_report import HOSTILE, POINTS, unfinished_run
from tests.command import refusal, start, wait_for


@contextmanager
def watching(*arguments):
    with start("watch", *arguments) as process:
        try:
            yield process.stdout.readline().strip(), process
        finally:
            process.terminate()


def test_the_page_is_read_only_on_loopback_and_needs_its_token_and_host(tmp_path):
    run = unfinished_run(tmp_path / "run", Tsp.from_points(POINTS), [0, 1, 2, 3])
    before = {path: path.read_bytes() for path in run.iterdir()}
    with watching(run) as (url, process):
        parts = urlsplit(url)

        def answer(path, method="GET", **headers):
            connection = HTTPConnection(parts.netloc)
            connection.request(method, path, headers=headers)
            response = connection.getresponse()
            return response.status, response.read()

        assert {each.laddr.ip for each in psutil.Process(process.pid).net_connections()} == {"127.0.0.1"}
        for path in ("/", "/state", "/picture"):
            assert answer(f"{path}?{parts.query}")[0] == 200
            assert [answer(path + query)[0] for query in ("", "?token=wrong", "?token=%C3%A9")] == [403] * 3
            assert answer(f"{path}?{parts.query}", Host=f"example.org:{parts.port}")[0] == 403
            assert answer(f"{path}?{parts.query}", "POST")[0] == 501
        assert answer(f"/job.json?{parts.query}")[0] == 404
        (view,) = json.loads(answer(f"/state?{parts.query}")[1])["views"]
        assert (view["state"], dict(view["facts"])["Best cost"], view["convergence"][-1]) == (
            "died",
            "14",
            [2, 14],
        )
    assert {path: path.read_bytes() for path in run.iterdir()} == before
    assert "not a run directory" in refusal("watch", tmp_path)


def test_in_a_browser_names_stay_text_and_the_page_fits_a_phone(tmp_path):
    run = unfinished_run(
        tmp_path / "<img src=x onerror=alert(1)>", Tsp.from_points(POINTS, name=HOSTILE), [0, 1, 2, 3]
    )
    with watching(run) as (url, _), browser(tmp_path / "profile") as tab:
        tab.call("Page.navigate", url=url)
        wait_for(lambda: tab.value("document.images[0]?.naturalWidth"))
        assert tab.value("document.body.innerText").count(HOSTILE) == 2  # The problem, and a fault.
        assert tab.value("[document.images.length, document.scripts.length, document.title]") == [
            1,
            1,
            f"Colony: {run.name}",
        ]
        assert tab.value("document.querySelector('.curve').getTotalLength()") > 300
        for width in (1200, 360):
            tab.resize(width)
            assert tab.value("document.documentElement.scrollWidth <= innerWidth")
        assert all(each.startswith((url.split("?")[0], "data:")) for each in tab.requested())


def test_in_a_browser_the_page_follows_a_run_and_tells_when_it_cannot(tmp_path):
    def shows(text):
        return wait_for(lambda: text in (tab.value("document.body?.innerText") or ""))

    colony.hunt(12, tmp_path / "run", exhaustive=True, ants=16)
    with browser(tmp_path / "profile") as tab:
        with watching(tmp_path / "run") as (url, _):
            tab.call("Page.navigate", url=url)
            shows("16 of 64 units")
            colony.resume(tmp_path / "run")
            shows("7,852 arrays in 990 classes")
            assert tab.value("document.querySelector('progress').value") == 1
        shows("colony watch does not answer")
