"""The public names are permanent. `docs/reference/api.md` lists those of the submodules."""

import ast
import inspect
import pkgutil
import re
import subprocess
import sys
import textwrap
from enum import Enum
from functools import partial
from importlib import import_module
from pathlib import Path

import pytest

import structura

_API_REFERENCE = (
    Path(__file__).parents[2].joinpath("docs/reference/api.md").read_text(encoding="utf-8")
)
DOCUMENTED_NAMES = {
    module: set(re.findall(r"`(\w+)`", names))
    for module, names in re.findall(
        r"^\| `([\w.]+)`†? \| (.*) \|$", _API_REFERENCE.split("## Submodules")[1], re.M
    )
}
HOOK_METHODS = {
    template.format(direction)
    for direction in ("structure", "unstructure")
    for template in (
        "{}",
        "get_{}_hook",
        "register_{}_hook",
        "register_{}_hook_func",
        "register_{}_hook_factory",
    )
}
METHODS = HOOK_METHODS | set(
    "structure_attrs_fromdict structure_attrs_fromtuple unstructure_attrs_asdict "
    "unstructure_attrs_astuple configure json_schema json_schemas register_json_schema call "
    "update".split()
)
OPTIONS = (
    "dict_factory unstruct_strat omit_if_default forbid_extra_keys type_overrides "
    "unstruct_collection_overrides prefer_attrib_converters detailed_validation "
    "unstructure_fallback_factory structure_fallback_factory use_alias "
    "dialect strict naming omit_none namespace max_errors codegen from_attributes wrap_errors "
    "input_errors subclass_fields order"
).split()


def test_package_exports_expected_names():
    top_level = (
        "Dialect Problem SimpleStructureHook UNSET UnsetType errors explain global_converter "
    )
    top_level += "override transform_error Before After Recover accelerated"
    assert set(structura.__all__) == {
        *top_level.split(),
        *METHODS,
        *DOCUMENTED_NAMES["errors"],
        *DOCUMENTED_NAMES["converters"],
    }
    for name in (*METHODS, "copy"):
        assert getattr(structura, name) == getattr(structura.global_converter, name)


def test_converter_has_expected_options_and_methods():
    assert list(inspect.signature(structura.Converter).parameters) == OPTIONS
    public = {name for name in dir(structura.Converter()) if not name.startswith(("_", "gen_"))}
    assert public == {*METHODS, *OPTIONS, "copy", "get_structure_newtype"}


def test_every_public_module_is_documented():
    found = pkgutil.walk_packages(structura.__path__, "structura.")
    public = {each.name.removeprefix("structura.") for each in found if "._" not in each.name}
    # The submodules of `compat` are those of cattrs.
    native = {name for name in public if not name.startswith("compat.")}
    assert native == {*DOCUMENTED_NAMES, "compat", "integrations", "preconf"}


def _import_submodule(name):
    if name.startswith("preconf.") and name != "preconf.pyyaml":
        pytest.importorskip(name.partition(".")[2].replace("tomllib", "tomli_w"))
    return import_module(f"structura.{name}".rstrip("."))


@pytest.mark.parametrize("name", DOCUMENTED_NAMES)
def test_submodule_exports_documented_names(name):
    module = _import_submodule(name)
    assert set(module.__all__) == DOCUMENTED_NAMES[name]
    assert all(hasattr(module, each) for each in module.__all__)


def test_package_getattr_loads_submodule_and_rejects_unknown_name():
    assert structura.__getattr__("strategies").__name__ == "structura.strategies"
    with pytest.raises(AttributeError, match="no attribute 'missing'"):
        structura.missing  # noqa: B018


def test_package_import_loads_no_optional_module():
    code = "import sys; before = set(sys.modules); import structura; structura.gen.override(); "
    code += "structura.errors.CattrsError; print(*set(sys.modules) - before)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    lazy_modules = "datetime decimal fractions ipaddress json msgspec pathlib uuid yaml zoneinfo"
    assert "structura.gen" in loaded.stdout.split()
    assert set(loaded.stdout.split()).isdisjoint(lazy_modules.split())


def _iterate_public_callables(module):
    """Yield a module's public functions and classes, and the methods of those classes."""
    for value in map(partial(getattr, module), module.__all__):
        is_from_package = str(getattr(value, "__module__", "")).startswith("structura")
        if is_from_package and inspect.isroutine(value):
            yield value, [value]
        elif is_from_package and inspect.isclass(value):
            yield value, [value]
            bases = [base for base in value.__mro__ if base.__module__.startswith("structura")]
            for name in {name for base in bases for name in vars(base) if name[0] != "_"}:
                # An overriding method may be described where it is declared.
                found = [vars(base)[name] for base in bases if name in vars(base)]
                if inspect.isfunction(found[0]):
                    yield found[0], found


def _get_docstring_sections(doc, *headings):
    found = re.findall(rf"^(?:{'|'.join(headings)}):\n((?:    .*\n?)+)", doc, re.M)
    return "".join(found)


def _find_undocumented_items(value, doc):
    """Return the arguments and sections that `doc` omits for the callable `value`."""
    function = value
    if inspect.isclass(value):
        bases = [base for base in value.__mro__ if base.__module__.startswith("structura")]
        constructors = (
            getattr(b, n) for b in bases for n in ("__new__", "__init__") if n in vars(b)
        )
        function = next(filter(inspect.isfunction, constructors), None)
        if function is None or issubclass(value, Enum) or getattr(value, "_is_protocol", False):
            return [] if doc else ["a docstring"]
        if doc and issubclass(value, structura.BaseConverter):  # all converters share options
            function, doc = structura.Converter.__init__, inspect.getdoc(structura.Converter)
    signature = inspect.signature(function)
    labels = re.findall(
        r"^    (\S[^:]*):", _get_docstring_sections(doc, "Args", "Attributes"), re.M
    )
    described = re.findall(r"\w+", " ".join(labels))
    names = list(signature.parameters)
    if function is not value or names[:1] == ["self"]:
        del names[0]
    undocumented = [name for name in names if name not in described and name != "_policies"]
    has_result = function is value and signature.return_annotation not in (None, "None", "NoReturn")
    if has_result and not _get_docstring_sections(doc, "Returns"):
        undocumented.append("Returns")
    if "raise " in _get_body_source(function) and not _get_docstring_sections(doc, "Raises"):
        undocumented.append("Raises")
    return undocumented if doc else ["a docstring"]


def _get_body_source(function):
    """Return the source of `function`'s body, without its docstring and nested functions."""
    if not Path(function.__code__.co_filename).is_file():  # attrs or `typing` has generated it
        return ""
    statements = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0].body
    direct = (each for each in statements if not isinstance(each, ast.Expr | ast.FunctionDef))
    return "\n".join(map(ast.unparse, direct))


@pytest.mark.parametrize("name", ["", *DOCUMENTED_NAMES])
def test_docstrings_document_arguments_result_and_exceptions(name):
    undocumented = {}
    for value, declarations in _iterate_public_callables(_import_submodule(name)):
        each = [
            _find_undocumented_items(value, inspect.cleandoc(declaration.__doc__ or ""))
            for declaration in declarations
        ]
        if all(each):
            undocumented[value.__qualname__] = each[0]
    assert undocumented == {}


def test_docstring_check_reports_missing_sections():
    def halve_number(number: int) -> int:
        raise ValueError(number)

    assert _find_undocumented_items(halve_number, "Halve a number.") == [
        "number",
        "Returns",
        "Raises",
    ]
