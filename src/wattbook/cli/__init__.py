"""The `wattbook` command. Each of its commands is a module, whose docstring is its help."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence

from wattbook.base import WattbookError, __version__
from wattbook.cli import app, bill, convert, lab, report, site, solve

_COMMANDS = {"app": app, "lab": lab, "site": site, "solve": solve, "bill": bill, "report": report, "convert": convert}


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="wattbook", description="Energy optimisation in a Jupyter notebook.")
    parser.add_argument("--version", action="version", version=f"wattbook {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND", dest="command")
    for name, module in _COMMANDS.items():
        module.add_arguments(commands.add_parser(name, help=module.__doc__, description=module.__doc__))
    arguments, rest = parser.parse_known_args(argv)
    if rest and arguments.command != "lab":
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    arguments.rest = rest
    try:
        return _COMMANDS[arguments.command].run(arguments)
    except WattbookError as error:
        print(f"wattbook: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
