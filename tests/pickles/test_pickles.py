"""Every release's pickles load, and new pickles reference only stable paths."""

import copy
import io
import lzma
import pickle
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from structura import Converter, config, constraints, override
from structura._pickle import names
from structura._pickle.legacy_paths import LEGACY_PATHS

from . import samples
from .samples import SAMPLES, describe_behavior

DIRECTORY = Path(__file__).parent
STORED = {
    path.stem: pickle.loads(lzma.decompress(path.read_bytes())) for path in DIRECTORY.glob("*.xz")
}
CASES = [(release, name) for release in sorted(STORED) for name in STORED[release]]
STABLE_PRIVATE_PATHS = {
    ("structura._pickling", "find"),
    ("structura._pickling", "new"),
    ("structura._unset", "UnsetType"),
}
#: The current name of each private class that the stored behavior names.
RENAMED_ERROR_CLASSES = {
    "WriteError": "UnstructureError",
    "Refusal": "ScalarParseError",
    "_OtherClassError": "_WrongClassError",
}


@pytest.fixture(autouse=True)
def _skip_if_library_missing(request):
    """Skip a case whose name has a format that is not installed."""
    libraries = {"configured": "ujson", "pyyaml": "yaml", "tomllib": "tomli_w"}
    libraries |= {"tokens": "yaml", "yaml": "yaml"}
    for word in re.findall(r"\w+", request.node.name):
        if word in libraries or word in samples.FORMATS:
            pytest.importorskip(libraries.get(word, word))


def find_private_paths(data):
    """Load the pickle `data`, and return the private structura paths that it references."""
    paths = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            if module.partition(".")[0] == "structura" and "._" in f"{module}.{name}":
                paths.add((module, name))
            return super().find_class(module, name)

    Recorder(io.BytesIO(data)).load()
    return paths


def normalize_behavior(behavior):
    """Return `behavior` without the text that depends on versions.

    Python 3.14 names every union `Union`, and the time zone of an old bson has no `repr`. UTC has
    another `repr` if tomlkit parsed it.
    """
    if isinstance(behavior, list | tuple):
        return list(map(normalize_behavior, behavior))
    if not isinstance(behavior, str):
        return behavior
    behavior = RENAMED_ERROR_CLASSES.get(behavior, behavior)
    behavior = re.sub(r"<bson\S+FixedOffset.*?>|FixedOffset\(.*?'UTC'\)", "UTC", behavior)
    behavior = behavior.replace("timezone(datetime.timedelta(0), 'UTC')", "timezone.utc")
    return re.sub(r"expected (Optional|\S+( \| \S+)+)", "expected Union", behavior)


def test_stored_pickles_cover_releases_and_reference_private_paths():
    assert sorted(STORED) == ["0.1.0", "0.2.0", "0.3.0", "0.4.0"]
    data = STORED["0.1.0"]["converter: plain"][0][-1]
    assert ("structura._workshop", "Workshop") in find_private_paths(data)


@pytest.mark.parametrize(("release", "name"), CASES)
def test_stored_pickle_keeps_recorded_behavior(release, name):
    pickles, expected = STORED[release][name]
    for data in pickles:
        loaded = pickle.loads(data)
        repickled = pickle.dumps(loaded)
        assert find_private_paths(repickled) <= STABLE_PRIVATE_PATHS
        for sample in (loaded, pickle.loads(repickled)):
            assert normalize_behavior(describe_behavior(name, sample)) == normalize_behavior(
                expected
            )
            if name.startswith("value"):
                assert sample == SAMPLES[name]()


@pytest.mark.parametrize("name", SAMPLES)
def test_new_pickle_references_only_stable_paths(name):
    for protocol in range(2, pickle.HIGHEST_PROTOCOL + 1):
        assert find_private_paths(pickle.dumps(SAMPLES[name](), protocol)) <= STABLE_PRIVATE_PATHS


# Pickling replaces an unpicklable value with its description, and a source scalar with its value.
@pytest.mark.parametrize("name", sorted(SAMPLES.keys() - {"error: unpicklable", "error: tokens"}))
def test_pickle_and_copy_preserve_behavior(name):
    sample = SAMPLES[name]()
    for clone in (pickle.loads(pickle.dumps(sample)), copy.deepcopy(sample), copy.copy(sample)):
        assert describe_behavior(name, clone) == describe_behavior(name, sample)


@pytest.mark.parametrize("name", names._NAMES)
def test_stable_name_round_trips_through_find(name):
    assert names.get_stable_name(names.find(name)) == name


@pytest.mark.parametrize("release", sorted(STORED))
def test_hook_registered_on_loaded_converter_does_not_affect_copy(release):
    converter = pickle.loads(STORED[release]["converter: generated"][0][-1])
    converter_copy = converter.copy()
    converter.register_structure_hook_func(samples.is_int, samples.doubled)
    data = {"code": "a", "count": 2}
    assert converter.structure(data, samples.Line) == samples.Line("a", 4)
    assert converter_copy.structure(data, samples.Line) == samples.Line("a", 2)


@pytest.mark.parametrize("release", sorted(STORED))
@pytest.mark.parametrize("name", ["error: bare", "value: override", "converter: json"])
def test_stored_pickle_loads_in_fresh_process(release, name):
    program = """if True:
        import pickle, sys
        loaded = pickle.load(sys.stdin.buffer)
        from tests.pickles.samples import describe_behavior
        pickle.dump(describe_behavior(sys.argv[1], loaded), sys.stdout.buffer)
    """
    pickles, expected = STORED[release][name]
    command = [sys.executable, "-c", program, name]
    process = subprocess.run(
        command, input=pickles[-1], capture_output=True, check=True, cwd=DIRECTORY.parents[1]
    )
    assert pickle.loads(process.stdout) == expected


@pytest.mark.parametrize("name", sorted(set(constraints.__all__) - {"Constraint"}))
def test_every_constraint_has_stable_name(name):
    assert names.find(name) is getattr(constraints, name)


@pytest.mark.parametrize(
    "value", [config.File("a.toml"), config.Env("A_"), config.Secrets("secrets"), config.load]
)
def test_config_source_pickle_references_only_stable_paths(value):
    data = pickle.dumps(value)
    assert find_private_paths(data) <= STABLE_PRIVATE_PATHS
    assert pickle.loads(data) == value


@pytest.mark.parametrize("path", ["_files.File", "_sources.Env", "_sources.Secrets", "_load.load"])
def test_legacy_config_source_path_loads(path):
    module, name = path.split(".")
    assert pickle.loads(f"cstructura.config.{module}\n{name}\n.".encode()) is getattr(config, name)


@pytest.mark.parametrize("package", ["structura.preconf", "structura.compat.preconf"])
@pytest.mark.parametrize("name", ["configure_converter", "make_converter"])
def test_preconf_function_pickles_under_public_path(package, name):
    function = getattr(import_module(f"{package}.json"), name)
    data = pickle.dumps(function)
    assert find_private_paths(data) == set()
    assert pickle.loads(data) is function


def test_converter_pickles_with_protocol_0():
    converter = Converter(type_overrides={int: override(rename="n")})
    loaded = pickle.loads(pickle.dumps(converter, 0))
    assert loaded.unstructure(samples.Line("a")) == {"item_code": "a", "n": 1}


@pytest.mark.parametrize("module", LEGACY_PATHS)
def test_every_legacy_path_loads(module):
    for name in LEGACY_PATHS[module]:
        assert pickle.loads(f"cstructura.{module}\n{name}\n.".encode()) is not None


def test_unknown_private_module_raises_module_not_found():
    with pytest.raises(ModuleNotFoundError, match=r"structura\._never"):
        pickle.loads(b"cstructura._never\nName\n.")
