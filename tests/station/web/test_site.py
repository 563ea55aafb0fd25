"""What the station's server answers, and what it refuses. No browser is needed."""

import http.client
import subprocess
from urllib.parse import urlsplit

import pytest
import serial

from station.web.forms import MAX_UPLOAD, Form
from station.web.site import Site
from station.web.tasks import Task

pytestmark = pytest.mark.usefixtures("coarse_products")


def ask(address, path="", method="GET", body=None, **headers):
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.netloc, timeout=60)
    connection.request(method, path if path.startswith("/") else parts.path + path, body, headers)
    with connection.getresponse() as response:
        response.text = response.read().decode(errors="replace")
    connection.close()
    return response


def test_it_wants_its_token_and_its_own_host_and_origin(address, rag):
    remove = f"m/{rag.folder.name}/do/remove"
    assert ask(address).status == 200 and address.startswith("http://127.0.0.1:")
    assert [ask(address, path).status for path in ("/", "/wrong/")] == [403, 403]
    assert ask(address, Host="example.test").status == 403
    assert ask(address, remove, "POST", b"", Origin="http://example.test").status == 403
    assert ask(address, remove).status == 405 and rag.folder.exists()


def test_it_serves_only_a_mediums_own_results(address, rag, tmp_path):
    (tmp_path / "secret.txt").write_text("secret")
    rag.file("curves.csv").unlink()
    rag.file("curves.csv").symlink_to(tmp_path / "secret.txt")
    here = f"m/{rag.folder.name}/file/"
    outside = ["medium.json", "../.server.json", "versions/1/..%2F..%2Fmedium.json", "versions/1/curves.csv"]
    assert {ask(address, here + path).status for path in outside} == {404}
    assert {ask(address, path).status for path in ("m/../", "m/.locks/", "static/..%2Fsite.py", "nowhere")} == {404}
    assert "sandbox" in ask(address, here + "versions/1/report.html").headers["content-security-policy"]


def test_an_upload_past_the_limit_is_refused_before_it_is_read(address):
    refusal = ask(address, "do/bring", "POST", **{"Content-Length": str(MAX_UPLOAD + 1)})
    assert refusal.status == 413 and "500 MB" in refusal.text


def test_a_form_cannot_name_a_file_of_this_computer(address, rag):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    ask(address, "do/bring", "POST", f"name=x&from_={rag.model_file}", **form)
    assert (
        "Choose a file"
        in ask(
            address, ask(address, "do/bring", "POST", f"name=x&from_={rag.model_file}", **form).headers["location"]
        ).text
    )


@pytest.mark.parametrize("page", ["", "new", "computer", "m/{}/", "m/{}/settings", "m/{}/history"])
def test_showing_a_page_starts_nothing_of_argylls_and_opens_no_port(address, rag, mocker, page):
    started, opened = mocker.spy(subprocess.Popen, "__init__"), mocker.patch.object(serial.Serial, "open")
    mocker.patch("drivers.serial_line._unopened", opened)
    shown = ask(address, page.format(rag.folder.name))
    assert shown.status == 200 and "<b>308" not in shown.text and not opened.called
    assert not [call for call in started.call_args_list if "read" in str(call.args[1][0]).rpartition("/")[2]]


def test_a_damaged_medium_is_named_and_hides_no_other(address, rag):
    (rag.folder.with_name("torn-12345678")).mkdir()
    (rag.folder.with_name("torn-12345678") / "medium.json").write_text("{")
    shown = ask(address).text
    assert "torn" in shown and "damaged" in shown and "Rag &lt;b&gt;308" in shown


def test_work_that_ends_while_its_page_is_drawn_is_still_followed():
    task = Task("key", "Matte: proofing", "/back", Form(), "/", following="/result")
    task.ended.set()
    assert b'data-follow="/work/key/state"' in Site()._render("work", task=task).body
