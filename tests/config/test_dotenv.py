"""Dotenv syntax, prefixes and sections."""

from structura.config import Env, File, load

from .support import Db, Settings, catch_source_error, make_env, write_file


def test_dotenv_parses_export_quotes_and_comments():
    text = "# note\nexport NAME='${HOME} # a'\n\nDB__PORT = 2 # b\nLIMIT=\n"
    assert load(Settings, write_file(".env", text)) == Settings("${HOME} # a", db=Db(port=2))


def test_dotenv_name_needs_prefix_of_env_source():
    source = write_file(".env", "APP_NAME=a\nLIMIT=2")
    assert load(Settings, source, make_env()) == Settings("a")
    assert load(Settings, File(source, prefix=""), make_env()) == Settings("", 2)
    exc = catch_source_error(Settings, write_file(".env", "APP_NAME=a\napp_name=b"), make_env())
    assert str(exc) == '.env:2: "APP_NAME" and "app_name" are the same key, repeated; keep one'


def test_prefixed_dotenv_name_overrides_unprefixed():
    text = "APP_NAME=a\nNAME=b\nNAME=c\nDB=postgres\nAPP_DB__PORT=2\nPORTS__0=1\nAPP_PORTS=3"
    assert load(Settings, write_file(".env", text), Env("", {}), make_env()) == Settings(
        "a", db=Db(port=2), ports=[3]
    )


def test_dotenv_section_follows_prefix_of_env_source():
    source = File(write_file(".env", "APP_DB__PORT=2\nDB__HOST=a"), section="db")
    assert load(Db, source, Env("APP", {})) == Db(port=2)


def test_dotenv_prefix_argument_selects_variables():
    source = write_file(".env", "NAME=a\nAPP_LIMIT=1\nWEB_LIMIT=2\nWEB_DB__PORT=3")
    assert load(Settings, File(source, prefix="WEB_"), make_env()) == Settings("", 2, Db(port=3))
    assert load(Db, File(source, prefix="WEB_", section="db")) == Db(port=3)


def test_dotenv_section_acts_as_prefix():
    assert load(Db, File(write_file(".env", "DB__PORT=2\nHOST=a"), section="db")) == Db(port=2)
