"""Fetching an http(s) address, within a limit of time and of size."""

from __future__ import annotations

import queue
import re
import threading
from urllib.parse import quote, urlsplit

from wattbook.base import limits
from wattbook.base.errors import WattbookError
from wattbook.base.version import __version__

_BY_HAND = "or save the file with a browser and give its path"


def is_address(source: object) -> bool:
    return isinstance(source, str) and bool(re.match(r"https?://[^\n]*$", source.strip(), re.IGNORECASE))


def shown(address: str) -> str:
    """The address for messages and saved files: without its query and password, where keys are kept."""
    return re.sub(r"(?<=//)[^/]*@", "", re.split(r"[?#]", address.strip())[0])


def download(address: str, most: int = limits.DOWNLOAD_BYTES, seconds: float | None = None) -> bytes:
    """The body at `address`. `seconds` is for the whole of it, however slowly the server sends."""
    seconds = limits.DOWNLOAD_SECONDS if seconds is None else seconds
    outcome: queue.SimpleQueue[bytes | Exception] = queue.SimpleQueue()
    given_up = threading.Event()

    def fetch() -> None:
        try:
            outcome.put(_body(address.strip(), most, seconds, given_up))
        except Exception as error:
            outcome.put(error)

    # A socket's timeout is for each read, and does not cover looking up the host. Waiting for a thread covers all.
    threading.Thread(target=fetch, daemon=True).start()
    try:
        body = outcome.get(timeout=seconds)
    except queue.Empty:
        body = TimeoutError()
    finally:
        given_up.set()
    if isinstance(body, Exception):
        raise WattbookError(f"{shown(address)} cannot be downloaded: {_cause(body, seconds)}.", address) from None
    return body


def _body(address: str, most: int, seconds: float, given_up: threading.Event) -> bytes:
    from urllib import request

    if not is_address(address) or not urlsplit(address).hostname or "@" in urlsplit(address).netloc:
        raise ValueError(address)
    # The default opener would also follow a redirect to ftp.
    opener = request.OpenerDirector()
    for handler in (
        *(request.ProxyHandler, request.UnknownHandler, request.HTTPHandler, request.HTTPSHandler),
        *(request.HTTPRedirectHandler, request.HTTPDefaultErrorHandler, request.HTTPErrorProcessor),
    ):
        opener.add_handler(handler())
    opener.addheaders = [("User-Agent", f"wattbook/{__version__}")]
    with opener.open(quote(address, safe="%/:=&?~#+!$,;'@()*[]"), timeout=seconds) as response:
        promised, body = response.length or 0, bytearray()
        while max(promised, len(body)) <= most and not given_up.is_set() and (chunk := response.read1(1 << 16)):
            body += chunk
    if max(promised, len(body)) > most:
        raise WattbookError(f"it is larger than the limit of {most:,} bytes. Ask the server for less, {_BY_HAND}")
    if len(body) < promised:
        raise WattbookError(f"it broke off after {len(body):,} of {promised:,} bytes. Try again, {_BY_HAND}")
    return bytes(body)


def _cause(error: Exception, seconds: float) -> str:
    from http.client import InvalidURL
    from urllib.error import HTTPError

    if isinstance(error, WattbookError):
        return error.message
    if isinstance(error, HTTPError):
        error.close()
        repair = "Try again later" if error.code >= 500 or error.code == 429 else "Check the address"
        return f"the server answered {error.code} ({' '.join(str(error.reason).split())}). {repair}, {_BY_HAND}"
    reason = getattr(error, "reason", error)
    if isinstance(reason, TimeoutError):
        return f"it took longer than the limit of {seconds:g} seconds. Try again, {_BY_HAND}"
    if isinstance(error, ValueError | InvalidURL):
        return "it is not a valid address. Write it like https://host/path, without a user name"
    return f"{getattr(reason, 'strerror', None) or reason}. Check the address and the network, {_BY_HAND}"
