"""Open the site editor as a page of its own, with no notebook."""

from __future__ import annotations

import argparse

from wattbook.base import WattbookError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, help="without it, the first free one from 8866")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")


def run(arguments: argparse.Namespace) -> int:
    if arguments.port is not None and not 0 < arguments.port < 65536:
        raise WattbookError(f"There is no port {arguments.port}. Give one from 1 to 65535.")
    from wattbook.cli.app_server import serve

    serve(arguments.port, opens_browser=not arguments.no_browser)
    return 0
