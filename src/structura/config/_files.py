"""`File`, the source that reads settings from a configuration file."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import attr

from .._errors.details import (
    ErrorDetails,
    attach_details,
    infer_details,
    raise_error_without_context,
)
from .._errors.formatting import escape_control_characters, format_value, normalize_key
from ..errors import NestingError, SourceError
from ._expansion import VariableExpander, VariableLookup, make_expanders
from ._formats import detect_format, get_parser
from ._formats.decoding import decode_file, get_syntax_hint
from ._formats.document import BLANK_NODE, ParsedDocument, ParseOptions
from ._key_matching import KeyMatcher
from ._layers import Layer, Path, UnknownKey, mark_ambiguous_text, split_dotted_name
from ._names import NamingScheme
from ._sources import LoadContext, read_bytes
from ._tree_resolver import NodeResolver
from ._unmatched_files import find_unmatched_prefix, format_unmatched_keys
from ._variables import SourceVariable, VariableSet, iterate_variable_layers


@attr.frozen
class File:
    """A YAML, JSON, JSON5, TOML, INI or `.env` file.

    Args:
        path: The path of the file.
        format: "yaml", "yaml1.1", "yaml1.2", "json", "json5", "toml", "ini" or "env". By
            default it is inferred from the file name.
        section: The dotted path of the section to use, such as "tool.app" or 'tool."my.app"'.
        encoding: The encoding of a file that is not Unicode, such as "cp1252".
        optional: Skip this source if `path`, `document` or `section` does not exist.
        expand: Replace `${NAME}`, `${NAME:-default}` and `$$` in the values. Pass `True` to
            read the variables from `os.environ`, or a mapping of the variables.
        tags: For YAML, a function for each tag, such as "!ENV". It receives the node's text,
            list or dict, and returns the value to use. It runs only for the nodes that the model
            reads, and an input error that it raises is a problem with the node's line.
        document: For YAML, the index of the document to use. The first is 0, a negative index
            counts from the end, and empty documents do not count. Without it, the file must have
            one document.
        prefix: For `.env`, the prefix of the names to use. By default it is the prefix of
            each `Env` in the same `load` call. "" reads the names that have none.
    """

    path: str | os.PathLike[str]
    format: str | None = attr.field(default=None, kw_only=True)
    section: str | None = attr.field(default=None, kw_only=True)
    encoding: str | None = attr.field(default=None, kw_only=True)
    optional: bool = attr.field(default=False, kw_only=True)
    expand: bool | Mapping[str, str] = attr.field(
        default=False,
        kw_only=True,
        hash=False,
        repr=lambda expand: repr(expand) if isinstance(expand, bool) else "{...}",
    )
    tags: Mapping[str, Callable[[Any], Any]] | None = attr.field(
        default=None, kw_only=True, hash=False
    )
    document: int | None = attr.field(default=None, kw_only=True)
    prefix: str | None = attr.field(default=None, kw_only=True)

    def _iterate_layers(self, context: LoadContext) -> Iterator[Layer]:
        data = read_bytes(self.path, self.optional)
        if data is None:
            return
        section = split_dotted_name(self.section) if self.section else []
        format, document = self._parse_file(
            data, ParseOptions(context.matcher, section, self.document)
        )
        if format == "env":
            yield from self._iterate_variable_layers(document, section, context)
        elif document.tree is None and self.document is not None:
            self._raise_error_unless_optional(
                f"document {self.document}; the first is 0, and empty ones do not count"
            )
        else:
            yield from self._iterate_section_layers(document, format, section, context)

    def _get_location(self, _: Sequence[Any] = ()) -> str:
        return os.fspath(self.path)

    def _parse_file(self, data: bytes, options: ParseOptions) -> tuple[str, ParsedDocument]:
        name, text, format = self._get_location(), "", ""
        try:
            format = detect_format(name, self.format)
            self._check_arguments(format)
            parse = get_parser(format)
            text = decode_file(data, self.encoding)
            document = parse(text, options) if text and not text.isspace() else ParsedDocument(None)
        except SourceError as exc:
            error: Exception = SourceError(
                escape_control_characters(exc.message)
                + get_syntax_hint(text, exc.line, format == "json"),
                name,
                exc.line,
            )
            attach_details(error, infer_details(exc))
        except RecursionError:
            reason = "the file is nested too deeply"
            details = ErrorDetails("limit", reason=reason).replace(locations=(name,))
            error = attach_details(NestingError(f"{name}: {reason}"), details)
        else:
            return format, document
        raise_error_without_context(error)

    def _check_arguments(self, format: str) -> None:
        if self.document is not None and not format.startswith("yaml"):
            raise SourceError("only YAML has several documents; remove document=")
        if self.prefix is not None and format != "env":
            raise SourceError("only the names in a .env file have a prefix; use section=")

    def _raise_error_unless_optional(self, description: str) -> None:
        if not self.optional:
            raise SourceError(f"there is no {description}", self._get_location())

    def _locate_path(self, document: ParsedDocument, section: Path, path: Sequence[Any]) -> str:
        line = document.find_line((*section, *path))
        return self._get_location() if line is None else f"{self._get_location()}:{line}"

    def _iterate_section_layers(
        self, document: ParsedDocument, format: str, section: list[str], context: LoadContext
    ) -> Iterator[Layer]:
        locate = partial(self._locate_path, document, ())
        expand = (
            None
            if self._lookup is None
            else partial(VariableExpander().expand_variables, lookup=self._lookup)
        )
        resolver = NodeResolver(
            locate,
            context.diagnostics,
            self._get_location(),
            self.tags,
            expand,
            lambda key_path: context.matcher.is_secret_key(key_path[len(section) :]),
        )
        tree = document.tree
        path: Path = ()
        for name in section:
            if not isinstance(tree, dict):  # a tag function may return the mapping
                tree = resolver.resolve_node(tree, context.matcher.any_matcher, path)
            keys = list(tree) if isinstance(tree, dict) else []
            matching_keys = (
                [name]
                if name in keys
                else [key for key in keys if normalize_key(key) == normalize_key(name)]
            )
            if len(matching_keys) != 1:
                self._raise_error_unless_optional(f"section {format_value(self.section)}")
                return
            tree, path = tree[matching_keys[0]], (*path, matching_keys[0])
        if tree is not None and tree is not BLANK_NODE:
            if reason := format_unmatched_keys(tree, context.matcher, path, format):
                context.diagnostics.unknown_keys.append(UnknownKey((), reason, locate(path)))
            if expand or not document.is_plain:
                tree = resolver.resolve_node(tree, context.matcher, path)
            inherited = {inherited_path[len(path) :] for inherited_path in resolver.inherited_paths}
            yield Layer(tree, partial(self._locate_path, document, path), inherited_paths=inherited)

    @property
    def _lookup(self) -> VariableLookup | None:
        """The variable lookup function for `expand`, or `None` if expansion is disabled."""
        if not isinstance(self.expand, Mapping) and not self.expand:
            return None
        variables = self.expand if isinstance(self.expand, Mapping) else os.environ
        return lambda name: None if variables.get(name) is None else str(variables[name])

    def _iterate_variable_layers(
        self, document: ParsedDocument, section: list[str], context: LoadContext
    ) -> Iterator[Layer]:
        variables = self._collect_variables(document, section, context)
        unknown_keys = context.diagnostics.unknown_keys
        unknown_count = len(unknown_keys)
        layers = list(iterate_variable_layers(variables, context.matcher, context.diagnostics))
        if not layers and self.prefix is None and len(unknown_keys) == unknown_count:
            unknown_keys += find_unmatched_prefix(variables, section, context)
        return iter(layers)

    def _collect_variables(
        self, document: ParsedDocument, section: list[str], context: LoadContext
    ) -> VariableSet:
        values: dict[str, Any] = document.tree or {}
        lookup = self._lookup
        expanders = {} if lookup is None else make_expanders(values, lookup)

        def read_value(name: str, location: str, matcher: KeyMatcher) -> Any:
            expand = expanders.get(name)
            if expand is None and isinstance(values[name], str):
                return mark_ambiguous_text(str(values[name]))
            resolver = NodeResolver(
                lambda _: location, context.diagnostics, self._get_location(), expand=expand
            )
            return mark_ambiguous_text(resolver.resolve_node(values[name], matcher))

        locations = {name: self._locate_path(document, (), (name,)) for name in values}
        variables = [
            SourceVariable(name, location, partial(read_value, name, location))
            for name, location in locations.items()
        ]
        return VariableSet(
            variables,
            self._get_naming_schemes(section, context.naming_schemes),
            self._get_location,
            in_file=True,
        )

    def _get_naming_schemes(
        self, section: list[str], naming_schemes: Sequence[NamingScheme]
    ) -> list[NamingScheme]:
        """Return the naming schemes for a `.env` file, given the `naming_schemes` of each `Env`."""
        if self.prefix is not None:
            matching_schemes = (
                naming
                for naming in naming_schemes
                if normalize_key(naming.prefix) == normalize_key(self.prefix)
            )
            naming_schemes = [next(matching_schemes, NamingScheme())._replace(prefix=self.prefix)]
        schemes = sorted(naming_schemes or [NamingScheme()], key=lambda naming: not naming.prefix)
        return [naming.add_section(section) for naming in schemes]
