"""A Sphinx extension that adds a page for each module and each example, and links to them."""

import inspect
import re
import shutil
from importlib import import_module
from pathlib import Path
from typing import get_origin

import attrs

import structura
from structura.constraints import Constraint

_INDEX = "reference/api"
_MODULE_ROW = re.compile(r"^\| `([\w.]+)`(†?) \| (.*) \|$", re.MULTILINE)
_NAME = re.compile(r"(?<!\[)`(\w+)((?:\(.*?\))?)`(?!\])")
_EXAMPLE_LINK = re.compile(r"\]\([./]*(examples/[\w/]+)\.py\)")
_TITLED_FENCE = re.compile(r'^```(\w+) title="([^"]+)"$', re.MULTILINE)
_ATTRS_DEFAULT = re.compile(r"\w*attr_dict\['(\w+)'\]\.default")
_CATTRS_NOTE = "This module exists only for code that comes from cattrs."
_FUNCTIONS_NOTE = (
    "The package also offers the methods of `global_converter` as functions, such as "
    "`structura.structure`. Its exceptions are in :mod:`structura.errors`."
)
#: autodoc would describe these instances by the docstrings of their classes.
_INSTANCE_DESCRIPTIONS = {
    "UNSET": "The sentinel for a field that has no value. Its type is :class:`UnsetType`.",
    "global_converter": "The :class:`Converter` whose methods the package offers as functions.",
}


def setup(app):
    app.connect("builder-inited", _write_pages)
    app.connect("source-read", _convert_page)
    app.connect("autodoc-process-docstring", _escape_code_suffixes)
    app.connect("autodoc-process-docstring", _escape_trailing_underscores)
    app.connect("autodoc-process-signature", _replace_private_defaults)


def _is_documented(module, name):
    """Return whether `name` gets an entry in `module`. A submodule has its own page."""
    module_object = import_module(module)
    is_public = name in module_object.__all__ and not name.startswith("_")
    return is_public and not inspect.ismodule(getattr(module_object, name))


def _get_canonical_path(module, name):
    """Return the one path that documents `name`, which several modules can export."""
    value = getattr(import_module(module), name)
    if getattr(value, "__self__", None) is structura.global_converter:
        return f"structura.Converter.{name}"
    for preferred in (structura.errors, structura):
        if name in preferred.__all__ and getattr(preferred, name) is value:
            return f"{preferred.__name__}.{name}"
    return f"{module}.{name}"


def _make_directive(module, name):
    """Return the autodoc directive for `name`. Shared members appear only on the base."""
    value = getattr(import_module(module), name)
    if inspect.isfunction(value):
        return f".. autofunction:: {name}"
    if name in _INSTANCE_DESCRIPTIONS:
        return f".. data:: {name}\n\n   {_INSTANCE_DESCRIPTIONS[name]}"
    if not inspect.isclass(value):
        return f".. autodata:: {name}" + ("" if get_origin(value) else "\n   :no-value:")
    directive = f".. autoclass:: {name}"
    if value.__name__ != name:  # an alias
        return directive
    if issubclass(value, structura.BaseConverter):
        if structura.Converter in value.__mro__[1:]:
            directive += "(**options)"
        methods = [
            method
            for method, _ in inspect.getmembers(value, inspect.isfunction)
            if method[0] != "_"
            and (value is structura.Converter or not hasattr(structura.Converter, method))
        ]
        methods.sort(key=_get_method_sort_key)
        return f"\n\n   .. automethod:: {module}::{name}.".join([directive, *methods])
    if issubclass(value, Constraint) and value is not Constraint:
        return directive
    return f"{directive}\n   :members:"


def _get_method_sort_key(method):
    """Return a key that sorts `structure` and `unstructure` first, and cattrs-only methods last."""
    is_for_cattrs = method.startswith("gen_") or "_attrs_" in method or "newtype" in method
    return is_for_cattrs, method not in ("structure", "unstructure")


def _generate_module_pages(index):
    """Yield the name and body of the page of each module that `index` lists."""
    first_names = ["Converter", "override", "explain", "Problem", "Dialect"]
    modules = [("structura", _FUNCTIONS_NOTE, dict.fromkeys([*first_names, *structura.__all__]))]
    for module, mark, cell in _MODULE_ROW.findall(index.partition("## Submodules")[2]):
        modules.append((f"structura.{module}", mark and _CATTRS_NOTE, re.findall(r"`(\w+)`", cell)))
    for module, note, names in modules:
        directives = [
            _make_directive(module, name)
            for name in names
            if _is_documented(module, name)
            and _get_canonical_path(module, name) == f"{module}.{name}"
        ]
        if directives:
            yield module, "\n\n".join([f".. automodule:: {module}", note, *directives])


def _write_pages(app):
    """Replace the directory `generated` with the pages of the modules and of the examples."""
    output_directory = app.srcdir / "generated"
    shutil.rmtree(output_directory, ignore_errors=True)

    def write_page(path, title, body, metadata=""):
        path = output_directory / path
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{metadata}{title}\n{'=' * len(title)}\n\n{body}\n", encoding="utf-8")

    index = (app.srcdir / f"{_INDEX}.md").read_text(encoding="utf-8")
    for module, body in _generate_module_pages(index):
        write_page(f"{module}.rst", module, body)
    for script in (app.srcdir / "examples").rglob("*.py"):
        path = script.relative_to(app.srcdir)
        write_page(
            path.with_suffix(".rst"),
            f"docs/{path.as_posix()}",
            f".. literalinclude:: /{path.as_posix()}",
            metadata=":orphan:\n:nosearch:\n\n",
        )


def _convert_page(app, page_name, source):
    """Add the MyST syntax that a repository viewer could not display."""
    text = _EXAMPLE_LINK.sub(r"](/generated/\1.rst)", source[0])
    text = _TITLED_FENCE.sub(r"```{code-block} \1\n:caption: '`\2`'\n", text)
    if page_name == app.config.root_doc:
        text += "\n" + Path(app.confdir, "navigation.txt").read_text(encoding="utf-8")
    source[0] = _add_index_links(text) if page_name == _INDEX else text


def _add_index_links(index):
    """Link each name in the index's tables to its description."""

    def link_names(text, module):
        def link_name(match):
            name = match[1]
            if not _is_documented(module, name):
                return match[0]
            return f"[{match[0]}](#{_get_canonical_path(module, name)})"

        return _NAME.sub(link_name, text)

    def link_row(row):
        return f"| `{row[1]}`{row[2]} | {link_names(row[3], f'structura.{row[1]}')} |"

    package, heading, submodules = index.partition("## Submodules")
    package = re.sub(r"(?m)^\|[^|]*", lambda cell: link_names(cell[0], "structura"), package)
    return package + heading + _MODULE_ROW.sub(link_row, submodules)


def _escape_code_suffixes(app, kind, name, value, options, lines):
    """Separate inline code from a suffix such as a plural's, as reStructuredText requires."""
    lines[:] = [re.sub(r"(?<!\S)(`[\w.]+`)(?=\w)", r"\1\\ ", line) for line in lines]


def _escape_trailing_underscores(app, kind, name, value, options, lines):
    """Escape a quoted word such as "APP_", which reStructuredText would read as a link."""
    lines[:] = [re.sub(r'(?<!\S)("\w+)_"', r'\1\\_"', line) for line in lines]


def _replace_private_defaults(app, kind, name, value, options, signature, return_annotation):
    """Show the defaults of an attrs class by value, and a private sentinel as an ellipsis."""
    if not signature:
        return None
    signature = _ATTRS_DEFAULT.sub(
        lambda match: repr(attrs.fields_dict(value)[match[1]].default), signature
    )
    return re.sub(r"= _[A-Z_]+\b", "= ...", signature), return_annotation
