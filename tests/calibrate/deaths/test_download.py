"""Downloads, against a server on loopback."""

import dataclasses
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pooch
import pytest

from episweep.calibrate.deaths import download
from episweep.calibrate.deaths.options import ReadOptions
from episweep.calibrate.deaths.publishers import FEEDS
from episweep.calibrate.deaths.reader import list_regions
from episweep.errors import EpisweepError, InputError
from tests.calibrate.deaths.files import RISING, areas, read, table, times, write

FILES = {
    "/us.csv": table(counts=times(3)),
    "/us-states.csv": areas("date,state,deaths", {"Texas": times(2), "Ohio": RISING}),
    "/dati-andamento-nazionale/dpc-covid19-ita-andamento-nazionale.csv": table("data,deceduti"),
    "/dati-regioni/dpc-covid19-ita-regioni.csv": areas("data,regione,deceduti", {"Lazio": RISING}),
}


class Publisher(BaseHTTPRequestHandler):
    """Serves FILES, after playing each of the server's faults once."""

    def do_GET(self):
        self.server.requests.append(self.path)
        fault = self.server.faults.pop(0) if self.server.faults else None
        if fault == "stall":
            self.server.closing.wait()
            return
        body = ("<html>Log in</html>" if fault == "portal" else FILES[self.path]).encode()
        self.send_response(503 if fault == "busy" else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:60] if fault == "cut" else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Publisher) as server:
        server.requests, server.faults, server.closing = [], [], threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        for name, feed in FEEDS.items():
            url = f"http://127.0.0.1:{server.server_port}/"
            monkeypatch.setitem(FEEDS, name, dataclasses.replace(feed, url=url))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("EPISWEEP_CACHE", str(tmp_path / "cache"))
        monkeypatch.delenv("EPISWEEP_DATA", raising=False)
        monkeypatch.setattr(pooch.core, "time", SimpleNamespace(sleep=lambda seconds: None))
        yield server
        server.closing.set()
        server.shutdown()


def cached_files(tmp_path):
    return [path.name for path in (tmp_path / "cache").rglob("*") if path.is_file()]


def test_each_file_is_downloaded_once(server):
    for _ in range(2):
        assert read("nyt").total == read("nyt", region="USA").total == 3 * RISING[-1]
        assert read("nyt", region="Texas").total == 2 * RISING[-1]
        assert list_regions("nyt", ReadOptions()) == ["Ohio", "Texas"]
        assert read("italy").population == 60_461_828
        assert read("italy", region="Lazio").population == 5_879_082
    assert server.requests == list(FILES)


def test_a_download_carries_the_publishers_credit_and_terms(server):
    assert "New York Times" in read("nyt").credit
    assert "non-commercial" in read("nyt").credit


@pytest.mark.parametrize("fault", ["busy", "cut", "portal", "stall"])
def test_a_passing_fault_is_retried(server, tmp_path, monkeypatch, fault):
    if fault == "stall":
        monkeypatch.setattr(download, "TIMEOUT_SECONDS", 0.5)
    server.faults = [fault]
    assert read("nyt").total == 3 * RISING[-1]
    assert cached_files(tmp_path) == ["us.csv"]


@pytest.mark.parametrize("fault", ["busy", "cut", "portal"])
def test_a_lasting_fault_caches_nothing_and_says_how_to_give_a_file(server, tmp_path, fault):
    server.faults = [fault] * 3
    with pytest.raises(EpisweepError, match=r'data = "us\.csv".*EPISWEEP_DATA') as raised:
        read("nyt")
    assert not isinstance(raised.value, InputError)
    assert (len(server.requests), cached_files(tmp_path)) == (3, [])


def test_offline_the_cache_serves_and_the_rest_is_explained(server):
    read("nyt")
    server.shutdown()
    server.server_close()
    assert read("nyt").total == 3 * RISING[-1]
    with pytest.raises(EpisweepError, match=r"refused.*give its path"):
        read("italy")


def test_a_data_folder_replaces_all_downloads(server, tmp_path, monkeypatch):
    (tmp_path / "nyt").mkdir()
    write(tmp_path / "nyt", table(), "us.csv")
    monkeypatch.setenv("EPISWEEP_DATA", str(tmp_path))
    assert read("nyt").total == RISING[-1]
    with pytest.raises(InputError, match=r"us-states\.csv does not exist"):
        read("nyt", region="Texas")
    assert server.requests == []
