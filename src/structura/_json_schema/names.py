"""Definition names, and the descriptions of classes and fields parsed from docstrings."""

from __future__ import annotations

import inspect
import re
from functools import lru_cache
from typing import Any

from .._errors.formatting import format_type
from .._handlers.base import Handler
from .._handlers.leaves.enums import EnumHandler
from .._handlers.models.base import ModelHandler
from .._introspection import typeinfo
from .fragments import Schema

_GOOGLE_HEADING = re.compile(r"(?:Keyword )?(?:Args|Arguments|Parameters|Attributes):")
#: A NumPy-style section heading and its underline.
_NUMPY_HEADING_PATTERN = re.compile(r"^(\w[\w ]*)\n-{3,} *\n", re.MULTILINE)
_NUMPY_HEADINGS = "Parameters", "Other Parameters", "Attributes"
_NUMPY_ENTRY = re.compile(r"(\*{0,2}\w+(?:, *\*{0,2}\w+)*)(?: *:.*)?")
_GOOGLE_ENTRY = re.compile(r"\*{0,2}(\w+)\s*(?:\(.*?\))?\s*:(.*)")
_SIGNATURE = re.compile(r"(\(.*\))?")
_SPHINX_FIELD = re.compile(r":(param|parameter|arg|argument|type)\s+(?:[^:]*\s)?[\\*]*(\w+):(.*)")


def format_type_label(tp: Any) -> str:
    """Return a deterministic name for `tp`.

    Metadata is omitted, because its `repr` can contain a memory address.
    """
    info = typeinfo.get_type_info(tp)
    if info.category == typeinfo.ANNOTATED:
        return format_type_label(info.args[0])
    if info.category == typeinfo.UNION:
        return " or ".join(sorted(map(format_type_label, info.args)))
    if info.category in (typeinfo.CLASS, typeinfo.ALIAS) and info.args:
        return f"{info.origin.__name__}[{', '.join(map(format_type_label, info.args))}]"
    return "..." if tp is ... else format_type(tp)


def get_title_and_description(handler: Handler) -> Schema:
    """Return the `title` and `description` keywords for a model, function or enum `handler`."""
    if not isinstance(handler, ModelHandler | EnumHandler):
        return {}
    cls = handler.cls
    text, title = _get_docstring(cls), {"title": format_type_label(handler.type)}
    if isinstance(handler, ModelHandler):  # an enum's members have no descriptions of their own
        text = split_docstring(text)[0]
    return {**title, "description": text} if text else title


def get_field_description(cls: type, name: str) -> str:
    """Return the description of the field `name` from the docstring of `cls` or a base, or ""."""
    descriptions = (split_docstring(_get_docstring(base))[1].get(name) for base in cls.__mro__[:-1])
    return next(filter(None, descriptions), "")


def _get_docstring(cls: type) -> str:
    doc = vars(cls).get("__doc__")
    if not isinstance(doc, str):  # from Python 3.15, a dataclass's generated one is a descriptor
        return ""
    # Python generates a docstring for a dataclass, a NamedTuple and, before 3.11, an enum.
    signature = doc.startswith(cls.__name__) and _SIGNATURE.fullmatch(doc, len(cls.__name__))
    return "" if signature or doc == "An enumeration." else inspect.cleandoc(doc)


@lru_cache(64)
def split_docstring(doc: str) -> tuple[str, dict[str, str]]:
    """Return `doc` without its field and parameter sections, and each entry's text by name."""
    remaining_lines: list[str] = []
    doc, descriptions = _split_numpy_sections(doc)
    for line, nested_lines in _group_indented_lines(doc.splitlines()):
        field = _SPHINX_FIELD.fullmatch(line.strip())
        if field is not None:
            if field[1] != "type":
                descriptions[field[2]] = _join_lines(field[3], nested_lines)
        elif _GOOGLE_HEADING.fullmatch(line.strip()) and any(map(str.strip, nested_lines)):
            for first_line, continuation_lines in _group_indented_lines(nested_lines):
                if entry := _GOOGLE_ENTRY.fullmatch(first_line.strip()):
                    descriptions[entry[1]] = _join_lines(entry[2], continuation_lines)
        else:
            remaining_lines += [line, *nested_lines]
    return "\n".join(remaining_lines).strip(), descriptions


def _split_numpy_sections(doc: str) -> tuple[str, dict[str, str]]:
    """Split `doc` like `split_docstring`, for NumPy-style sections with `name : type` entries."""
    matches, descriptions = list(_NUMPY_HEADING_PATTERN.finditer(doc)), {}
    starts = [*(match.start() for match in matches), len(doc)]
    remaining_text = doc[: starts[0]]
    for match, end in zip(matches, starts[1:], strict=True):
        if match[1].strip() not in _NUMPY_HEADINGS:
            remaining_text += doc[match.start() : end]
            continue
        for first_line, continuation_lines in _group_indented_lines(
            doc[match.end() : end].splitlines()
        ):
            entry = _NUMPY_ENTRY.fullmatch(first_line.strip())
            if entry is None:
                remaining_text += "\n".join([first_line, *continuation_lines, ""])
                continue
            for name in re.findall(r"\w+", entry[1]):
                descriptions[name] = _join_lines("", continuation_lines)
    return remaining_text, descriptions


def _group_indented_lines(lines: list[str]) -> list[tuple[str, list[str]]]:
    """Pair each of `lines` with the following lines that are blank or indented further."""
    blocks: list[tuple[str, list[str]]] = []
    for line in lines:
        if blocks and (
            not line.strip() or _get_indent_width(line) > _get_indent_width(blocks[-1][0])
        ):
            blocks[-1][1].append(line)
        elif line.strip():
            blocks.append((line, []))
    return blocks


def _get_indent_width(line: str) -> int:
    return len(line) - len(line.lstrip())


def _join_lines(first_line: str, continuation_lines: list[str]) -> str:
    return " ".join(" ".join([first_line, *continuation_lines]).split())
