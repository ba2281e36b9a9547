"""The `Secrets` source."""

import os

import pytest

from structura.config import Secrets, load

from .support import (
    Db,
    Settings,
    catch_source_error,
    get_warnings,
    make_model,
    write_file,
    write_secrets,
)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("a\n", "a"),
        ("a\r\n", "a"),
        (" a\n\n", " a\n"),
        ("\ufeffa", "a"),
        ("a".encode("utf-16"), "a"),
    ],
)
def test_secret_is_decoded_without_final_newline(content, name):
    assert load(Settings, write_secrets(name=content)).name == name


def test_binary_secret_loads_unchanged_as_bytes():
    assert load(dict[str, bytes], write_secrets(key=b"\xff\x00\n")) == {"key": b"\xff\x00\n"}


@pytest.mark.skipif(os.name == "nt", reason="needs symbolic links")
def test_kubernetes_volume_symlinks_are_followed():
    write_file("volume/..2031_05/db__port", "2")
    os.symlink("..2031_05", "volume/..data")
    os.symlink("..data/db__port", "volume/db__port")
    os.symlink("..data/gone", "volume/unrelated")
    assert load(Settings, Secrets("volume")).db.port == 2
    os.symlink("..data/gone", "volume/name")
    assert "name: cannot be read" in str(catch_source_error(Settings, Secrets("volume")))


def test_missing_secrets_directory_raises_unless_optional():
    assert "absent: cannot be read" in str(catch_source_error(Settings, Secrets("absent")))
    assert load(Settings, Secrets("absent", optional=True)) == Settings()


@pytest.mark.parametrize("key", [b"\xff\xfe\x01\x02", b"\xef\xbb\xbfkey", b"\x00\x00\xfe\xff"])
def test_secret_for_bytes_field_is_not_transcoded(key):
    assert load(make_model(v=bytes | None), write_secrets(v=key)).v == key


def test_dotted_secret_name_matches_flat_or_nested_field():
    source = write_secrets(**{"tls.key": "a", "db.max_size": "2"})
    loaded = load(make_model(tls_key=str, db=Db), source)
    assert (loaded.tls_key, loaded.db.max_size) == ("a", 2)
    assert '"tls.key" sets no field' in get_warnings(make_model(tls=(str, "")), source)[0]


@pytest.mark.parametrize(
    ("content", "expected"), [(b"a\x01\n", b"a\x01\n"), (b"line 1\nline 2\n", b"line 1\nline 2")]
)
def test_bytes_secret_loses_final_newline_only_if_it_is_text(content, expected):
    assert load(make_model(key=bytes), write_secrets(key=content)).key == expected
