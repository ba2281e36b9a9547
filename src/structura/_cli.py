"""The command-line interface."""

from __future__ import annotations

import argparse
import json
import os
import sys
import warnings
from collections.abc import Sequence
from functools import reduce
from importlib import import_module
from typing import Any

from . import __version__
from ._errors.details import explain
from ._errors.formatting import escape_control_characters, format_single_line
from ._global import global_converter
from .config import Env, Secrets
from .config._listing import format_settings
from .config._load import load_with_provenance
from .errors import SourceError

_EXIT_SUCCESS, _EXIT_INVALID, _EXIT_USAGE = 0, 1, 2


class _UsageError(Exception):
    """A command-line argument is invalid or unusable."""


def _make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="structura",
        description="Check configuration against a type, or print a type's JSON Schema.",
        epilog="Exit status: 0 for no problems, 1 for some, 2 for a usage error.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    check_help = "merge the files, then the variables, then the secrets, and print the problems"
    check = commands.add_parser(
        "check", help=check_help, description=check_help, epilog=parser.epilog
    )
    schema_help = "print the type's JSON Schema"
    schema = commands.add_parser("schema", help=schema_help, description=schema_help)
    for command in (check, schema):
        command.add_argument("type", metavar="pkg.mod:Type", help="the type, and its module")
    check.add_argument(
        "files", metavar="FILE", nargs="*", help="YAML, JSON, JSON5, TOML, INI or .env"
    )
    check.add_argument(
        "--env",
        metavar="PREFIX",
        action="append",
        default=[],
        help="read the environment variables that have this prefix",
    )
    check.add_argument(
        "--secrets", metavar="DIR", action="append", default=[], help="read a directory of secrets"
    )
    check.add_argument(
        "--show",
        action="store_true",
        help="print each setting and where it came from, with secrets masked",
    )
    check.add_argument(
        "--ignore-unknown-keys",
        action="store_true",
        help="skip keys that resemble a field's key, and files that set no field",
    )
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command in `arguments` (by default `sys.argv`), and return its exit status."""
    options = _parse_arguments(arguments)
    if hasattr(sys.stdout, "reconfigure"):  # a message may quote any character
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        tp = _import_type(options.type)
        return (
            _check_configuration(tp, options) if options.command == "check" else _print_schema(tp)
        )
    except _UsageError as exc:
        print(format_single_line(f"structura: error: {exc}"), file=sys.stderr)
        return _EXIT_USAGE


def _parse_arguments(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = _make_parser()
    # argparse collects only the positional arguments that precede the first option.
    options, extra_arguments = parser.parse_known_args(arguments)
    if extra_arguments and (
        options.command != "check" or any(argument.startswith("-") for argument in extra_arguments)
    ):
        parser.error(f"unrecognized arguments: {' '.join(extra_arguments)}")
    if options.command == "check":
        options.files += extra_arguments
        if not (options.files or options.env or options.secrets):
            parser.error("check needs a FILE, --env or --secrets")
    return options


def _import_type(reference: str) -> Any:
    module_name, _, name = reference.partition(":")
    if not (module_name and name):
        raise _UsageError(f"expected a type as in pkg.mod:Type, got {reference!r}")
    if os.getcwd() not in sys.path:  # as under `python -m`
        sys.path.insert(0, os.getcwd())
    try:
        tp = reduce(getattr, name.split("."), import_module(module_name))
        global_converter.get_structure_hook(tp)
    except (Exception, SystemExit) as exc:  # importing runs the user's code
        raise _UsageError(f"cannot use {reference}: {type(exc).__name__}: {exc}") from None
    return tp


def _print_schema(tp: Any) -> int:
    try:
        print(json.dumps(global_converter.json_schema(tp), indent=2))
    except Exception as exc:
        raise _UsageError(exc) from None
    return _EXIT_SUCCESS


def _check_configuration(tp: Any, options: argparse.Namespace) -> int:
    for file in options.files:
        if not os.path.exists(file) or os.path.isdir(file):
            raise _UsageError(f"{file}: there is no such file")
    for directory in options.secrets:
        if not os.path.isdir(directory):
            raise _UsageError(f"{directory}: there is no such directory")
    sources = [*options.files, *map(Env, options.env), *map(Secrets, options.secrets)]
    problems: Sequence[object] = ()
    with warnings.catch_warnings(record=True) as caught_warnings:
        warnings.simplefilter("always", UserWarning)
        try:
            loaded = load_with_provenance(
                tp, sources, global_converter, options.ignore_unknown_keys
            )
        except ImportError as exc:
            raise _UsageError(exc) from None
        except SourceError as exc:
            problems = [exc]
        except Exception as exc:
            problems = explain(exc)
    for warning in caught_warnings:
        print(format_single_line(f"warning: {warning.message}"), file=sys.stderr)
    for line in problems or (format_settings(loaded) if options.show else ()):
        print(escape_control_characters(str(line)))
    return _EXIT_INVALID if problems else _EXIT_SUCCESS
