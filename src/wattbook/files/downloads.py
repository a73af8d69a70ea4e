"""Fetching an http(s) address, within a limit of time and of size."""

from __future__ import annotations

import queue
import re
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from wattbook.base import WattbookError, __version__, limits

if TYPE_CHECKING:
    import requests

Answer = TypeVar("Answer")
_BY_HAND = "or save the file with a browser and give its path"


def is_address(source: object) -> bool:
    return isinstance(source, str) and bool(re.match(r"https?://[^\n]*$", source.strip(), re.IGNORECASE))


def shown(address: str) -> str:
    """The address for messages and saved files: without its query and password, where keys are kept."""
    without_query = re.split(r"[?#]", address.strip())[0]
    return re.sub(r"(?<=//)[^/]*@", "", without_query)


def in_time(fetch: Callable[[], Answer], seconds: float) -> Answer:
    """What `fetch` returns, or a TimeoutError. A timeout in requests only covers each single read."""
    outcome: queue.SimpleQueue[Answer | Exception] = queue.SimpleQueue()

    def run() -> None:
        try:
            outcome.put(fetch())
        except Exception as error:
            outcome.put(error)

    threading.Thread(target=run, daemon=True).start()
    try:
        answer = outcome.get(timeout=seconds)
    except queue.Empty:
        raise TimeoutError from None
    if isinstance(answer, Exception):
        raise answer
    return answer


def download(address: str, most: int = limits.DOWNLOAD_BYTES, seconds: float | None = None) -> bytes:
    """The body at `address`. `most` counts unpacked bytes, and `seconds` is for the whole download."""
    import requests

    timeout = limits.DOWNLOAD_SECONDS if seconds is None else seconds
    try:
        body = in_time(lambda: _body(address.strip(), most, timeout), timeout)
    except (TimeoutError, requests.Timeout):
        cause = f"it took longer than the limit of {timeout:g} seconds. Try again"
    except requests.HTTPError as error:
        assert error.response is not None
        cause = _refusal(error.response)
    except (requests.exceptions.ChunkedEncodingError, requests.exceptions.ContentDecodingError):
        cause = "it broke off or arrived damaged. Try again"
    except requests.exceptions.SSLError:
        cause = "no secure connection could be made to the server. Check its certificate and any proxy"
    except (ValueError, requests.TooManyRedirects):
        cause = "it is not a valid address, or does not lead to one. Write it like https://host/path"
    except OSError:  # the library's own words would show the query, and any key in it
        cause = "the server cannot be reached. Check the address and the network"
    else:
        if len(body) <= most:
            return body
        cause = f"it is larger than the limit of {most:,} bytes. Ask the server for less"
    raise WattbookError(f"{shown(address)} cannot be downloaded: {cause}, {_BY_HAND}.", address)


def _body(address: str, most: int, seconds: float) -> bytes:
    import requests

    headers = {"User-Agent": f"wattbook/{__version__}"}
    body = bytearray()
    with requests.get(
        address, headers=headers, timeout=seconds, stream=True, hooks={"response": _skip_redirect}
    ) as got:
        got.raise_for_status()
        for chunk in got.iter_content(1 << 16):
            body += chunk
            if len(body) > most:
                break
    return bytes(body)


def _skip_redirect(response: requests.Response, **_: object) -> None:
    """Requests would read the body of a redirect, however long it is."""
    if response.is_redirect:
        response.close()


def _refusal(response: requests.Response) -> str:
    is_passing = response.status_code >= 500 or response.status_code == 429
    repair = "Try again later" if is_passing else "Check the address"
    return f"the server answered {response.status_code} ({' '.join(str(response.reason).split())}). {repair}"
