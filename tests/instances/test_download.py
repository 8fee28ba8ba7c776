import hashlib
import threading
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest
from ucgna.instances.download import PublicFile, fetch
from ucgna.models import InputError


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A server on this machine with two files, and an empty cache."""
    monkeypatch.delenv("UCGNA_DATA", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    folder = tmp_path / "site"
    folder.mkdir()
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    files = []
    for name in ("one.m", "two.m"):
        (folder / name).write_text(name)
        url = f"http://127.0.0.1:{server.server_port}/{name}"
        files.append(PublicFile(name, url, hashlib.sha256(name.encode()).hexdigest()))
    yield folder, files
    server.shutdown()
    server.server_close()


def test_files_are_downloaded_once(site, tmp_path):
    served, files = site
    folder = fetch("group", files)
    assert (folder, (folder / "two.m").read_text()) == (tmp_path / "cache/ucgna/group", "two.m")
    (served / "one.m").unlink()
    assert fetch("group", files) == folder


def test_a_damaged_cached_file_is_fetched_again(site):
    (fetch("group", site[1]) / "one.m").write_text("cut sh")
    assert (fetch("group", site[1]) / "one.m").read_text() == "one.m"


def test_a_wrong_checksum_is_not_kept(site, tmp_path):
    (site[0] / "one.m").write_text("a login page")
    with pytest.raises(InputError, match="wrong checksum"):
        fetch("group", site[1])
    assert list((tmp_path / "cache/ucgna/group").iterdir()) == []


def test_a_failed_download_lists_every_file_and_where_to_put_it(site, tmp_path):
    (site[0] / "one.m").unlink()
    with pytest.raises(InputError) as caught:
        fetch("group", site[1])
    for fault, file in zip(caught.value.faults, site[1], strict=True):
        assert fault.source == str(tmp_path / "cache/ucgna/group" / file.name)
        assert file.url in fault.remedy


def test_a_data_folder_takes_the_place_of_downloads(site, tmp_path, monkeypatch):
    monkeypatch.setenv("UCGNA_DATA", str(tmp_path))
    assert fetch("site", site[1]) == site[0]
    (site[0] / "two.m").write_text("edited")
    with pytest.raises(InputError, match="differs from the published file"):
        fetch("site", site[1])
    with pytest.raises(InputError, match="nothing is downloaded"):
        fetch("other", site[1])
    assert not (tmp_path / "cache").exists()


def test_a_file_may_lie_in_a_folder_of_its_group(site):
    nested = replace(site[1][0], name="gas/one.m")
    assert (fetch("group", [nested]) / "gas" / "one.m").read_text() == "one.m"
