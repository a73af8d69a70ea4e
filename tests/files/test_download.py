import pytest

from files.web_server import serving
from wattbook import WattbookError
from wattbook.files.downloads import download


@pytest.fixture(scope="module")
def site():
    with serving({"/a.yml": b"a: 1", "/nät 2.json": b"{}", "/big": b"x" * 200_000}) as address:
        yield address


def test_a_file_arrives_also_after_a_redirect(site):
    assert download(f"{site}/a.yml") == download(f"{site}/moved") == b"a: 1"
    assert download(f"{site}/nät 2.json") == b"{}"


def test_a_compressed_answer_is_unpacked(site):
    assert download(f"{site}/packed") == b"x" * 5000


def test_the_body_of_a_redirect_is_not_read(site):
    assert download(f"{site}/moved-endlessly", seconds=3) == b"a: 1"


@pytest.mark.parametrize(
    ("path", "options", "words"),
    [
        ("/none", {}, "answered 404"),
        ("/big", {"most": 1000}, "limit of 1,000 bytes"),
        ("/slow", {"seconds": 0.3}, "limit of 0.3 seconds"),
        ("/packed", {"most": 1000}, "limit of 1,000 bytes"),
        ("/cut", {}, "broke off"),
    ],
)
def test_a_failure_names_its_cause_and_keeps_the_key_out(site, path, options, words):
    with pytest.raises(WattbookError, match=words) as caught:
        download(f"{site}{path}?api_key=secret", **options)
    assert path in str(caught.value) and "secret" not in str(caught.value)


def test_an_address_without_a_host():
    with pytest.raises(WattbookError, match="not a valid address"):
        download("http:///a.yml")
