"""The `reinsure` command. Each subcommand imports what it needs, so that `--help` is quick."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from . import __version__
from .errors import BuildError, InputError

_EXAMPLES = {
    "book": ["reinsure book", "reinsure book --out ~/reinsurance-book"],
    "run": [
        "reinsure run lundberg -p premium_rate 11 --out rerun",
        "reinsure run portfolio -p claims claims.csv -p column Paid -p years 5 --out report",
    ],
}


def _book(arguments: argparse.Namespace) -> None:
    from .compendium._book import build

    print(f"Open {build(arguments.out).resolve().as_uri()}")


def _run(arguments: argparse.Namespace) -> None:
    from .compendium._rerun import rerun

    print(f"Open {rerun(arguments.name, arguments.parameters, arguments.out).resolve().as_uri()}")


def _help(description: str, *commands: str) -> dict:
    examples = "\n".join(f"  {line}" for command in commands for line in _EXAMPLES[command])
    return {
        "description": description,
        "epilog": f"examples:\n{examples}",
        "formatter_class": argparse.RawDescriptionHelpFormatter,
    }


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("reinsure", **_help("Five papers on optimal reinsurance.", *_EXAMPLES))
    parser.add_argument("--version", action="version", version=f"reinsure {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, **_help(summary, name))

    book = command("book", "execute every notebook, then build DIR/html")
    book.add_argument("--out", type=Path, default=Path("_build"), metavar="DIR", help="default: _build")
    book.set_defaults(action=_book)

    run = command("run", "rerun one notebook; write DIR/NAME.ipynb and a self-contained DIR/NAME.html")
    run.add_argument("name", metavar="NAME", help="lundberg, vajda, game, moment, layering or portfolio")
    run.add_argument(
        "-p",
        "--parameter",
        dest="parameters",
        nargs=2,
        action="append",
        default=[],
        metavar=("KEY", "VALUE"),
        help="set one of the notebook's parameters; may be repeated",
    )
    run.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder to write to")
    run.set_defaults(action=_run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The exit status is 0, 1 for a failed run, or 2 for unusable input."""
    arguments = _parser().parse_args(argv)
    try:
        arguments.action(arguments)
    except (InputError, BuildError, OSError) as error:
        print(f"reinsure: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("reinsure: interrupted; earlier output is unchanged.", file=sys.stderr)
        return 130
    return 0
