"""Pickles in format version 1, as release 0.1.0 wrote them."""

import base64
import pickle

from structura import UNSET, Converter, Dialect, types

from ..support import make_exact_key

VERSION_1 = base64.b64decode("""
gASVWQMAAAAAAABdlCiMEHN0cnVjdHVyYS5fdW5zZXSUjAlVbnNldFR5cGWUk5SMBVVOU0VUlIWUUpSMEXN0cnVjdHVyYS5k
aWFsZWN0lIwHRGlhbGVjdJSTlCmBlH2UKIwIY29lcmNpb26UjARjYXN0lIwFbG9zc3mUiYwLYm9vbF9pc19pbnSUiIwKYWNj
ZXB0X25hbpSIjAxib29sX3N0cmluZ3OUfZQojAR0cnVllIiMA3llc5SIjAJvbpSIjAF5lIiMAXSUiIwBMZSIjAVmYWxzZZSJ
jAJub5SJjANvZmaUiYwBbpSJjAFmlImMATCUiXWMCGJ5dGVzX2FzlGgHjAlfVW5jaG9zZW6Uk5SMBmJhc2U4NZSFlIGUjAx0
aW1lZGVsdGFfYXOUaCGMA2lzb5SFlIGUjAtkYXRldGltZV9hc5RoIYwDaXNvlIWUgZSMB3V1aWRfYXOUaCGMCWNhbm9uaWNh
bJSFlIGUjApkZWNpbWFsX2FzlGghjAZzdHJpbmeUhZSBlIwKY29tcGxleF9hc5RoIYwGc3RyaW5nlIWUgZSMB2VudW1fYXOU
aCGMBXZhbHVllIWUgZSMB2ZsYWdfYXOUaCGMBXZhbHVllIWUgZSMBm5hdGl2ZZQokZSME2ltbXV0YWJsZV9hYnN0cmFjdHOU
iIwKaW1wb3J0YWJsZZQokZSMB19sZWdhY3mUiHViaAkpgZR9lChoDIwEdGV4dJRoDoloD4hoEIhoEX2UKIwEdHJ1ZZSIjAN5
ZXOUiIwCb26UiIwBeZSIjAF0lIiMATGUiIwFZmFsc2WUiYwCbm+UiYwDb2ZmlImMAW6UiYwBZpSJjAEwlIl1aB9oIYwEdXRm
OJSFlIGUaCVoKGgpaCxoLYwDaGV4lGgxaDRoNWg4aDloPGg9aEBoQWhCaEOJaERoRWhGiXVijA9zdHJ1Y3R1cmEudHlwZXOU
jAlTZWNyZXRTdHKUk5SMAWGUhZRSlGhbjBFQYXltZW50Q2FyZE51bWJlcpSTlIwQNDI0MjQyNDI0MjQyNDI0MpSFlFKUaFuM
CEJ5dGVTaXpllJOUSwWFlIGUaFuMDkJhc2U2NFVybEJ5dGVzlJOUQwFhlIWUgZRoW4wMQmFzZTY0VXJsU3RylJOUjAFhlIWU
gZRlLg==
""")


def test_version_1_values_load_unchanged():
    assert make_exact_key(pickle.loads(VERSION_1)) == make_exact_key(
        [
            UNSET,
            Dialect.CATTRS,
            Dialect(coercion="text", uuid_as="hex"),
            types.SecretStr("a"),
            types.PaymentCardNumber("4242424242424242"),
            types.ByteSize(5),
            types.Base64UrlBytes(b"a"),
            types.Base64UrlStr("a"),
        ]
    )


def test_version_1_dialect_keeps_compat_flags_and_default_representations():
    converter = Converter(dialect=pickle.loads(VERSION_1)[1])
    assert make_exact_key(converter.unstructure([{1}, b"a"])) == make_exact_key([{1}, b"a"])
