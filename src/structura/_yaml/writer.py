"""Writing YAML that has the same meaning in YAML 1.1 and 1.2."""

from __future__ import annotations

import codecs
import re
from contextlib import suppress
from io import StringIO
from typing import Any

import yaml

from .libyaml_writer import LibyamlWriter
from .scalars import FLOAT_PATTERN, INTEGER_PATTERN

#: Only YAML 1.1 treats these as line breaks, and folds them. Double quotes escape them.
_YAML_1_1_LINE_BREAKS = re.compile("[\x85\u2028\u2029]")
#: The options that `LibyamlWriter` supports, each with the class of its value.
_LIBYAML_OPTIONS = {"sort_keys": bool, "explicit_start": bool, "allow_unicode": bool, "indent": int}


class _YamlDumper(yaml.SafeDumper):
    """A dumper that also quotes the strings that are numbers only in YAML 1.2: `1e3`, `0o17`."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_scalar(self, tag: str, value: Any, style: str | None = None) -> yaml.ScalarNode:
        value.encode()  # raises for a lone surrogate, which libyaml would not read back
        if _YAML_1_1_LINE_BREAKS.search(value):
            style = '"'
        elif (style or self.default_style) == ">" and re.search(r"^[ \t]", value, re.MULTILINE):
            style = "|"  # PyYAML would fold an indented line, which readers do not unfold
        return super().represent_scalar(tag, value, style)

    def write_double_quoted(self, text: str, split: bool = True) -> None:
        # If the indent fills the line width, splitting would add backslashes to the text.
        can_split = (self.indent or 0) + 2 < self.best_width
        super().write_double_quoted(text, split and can_split)


for _tag, _pattern in (
    ("int", INTEGER_PATTERN),
    ("float", FLOAT_PATTERN),
    ("bool", re.compile(r"[yYnN]\Z")),
):
    _YamlDumper.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", _pattern, "0123456789+-.yYnN")


def dump_yaml(tree: Any, **options: Any) -> Any:
    """Serialize `tree` with the `yaml.dump` `options`. By default keys are not sorted."""
    if _can_use_libyaml(tree, options):
        with suppress(yaml.YAMLError):  # PyYAML supports the value, or else raises its own error
            text = LibyamlWriter(_YamlDumper(StringIO()), **options).write_document(tree)
            # libyaml escapes emoji even with `allow_unicode`.
            if not (options.get("allow_unicode") and "\\U" in text):
                return text
    return yaml.dump(tree, Dumper=_YamlDumper, **{"sort_keys": False, **options})


def _can_use_libyaml(tree: Any, options: dict[str, Any]) -> bool:
    # libyaml omits the end marker after a top-level scalar.
    return (
        yaml.__with_libyaml__
        and type(tree) in (dict, list)
        and all(type(value) is _LIBYAML_OPTIONS.get(name) for name, value in options.items())
    )


def emit_output(text: str, stream: Any, encoding: str | None) -> Any:
    """Return `text`, encoded if `encoding` is set, or write it to `stream`, like `yaml.dump`."""
    data: str | bytes = text
    if encoding and not hasattr(stream, "encoding"):
        # Readers detect UTF-16 by its byte-order mark, which the endian-specific codecs omit.
        needs_bom = codecs.lookup(encoding).name in ("utf-16-le", "utf-16-be")
        data = ("\ufeff" + text if needs_bom else text).encode(encoding)
    if stream is None:
        return data
    stream.write(data)
    if hasattr(stream, "flush"):
        stream.flush()
    return None
