import re
import subprocess
import sys

import pytest

import structura
from structura._cli import main


def test_version_option_prints_version(capsys):
    with pytest.raises(SystemExit) as caught:
        main(["--version"])
    assert caught.value.code == 0
    assert capsys.readouterr() == (f"structura {structura.__version__}\n", "")
    assert re.match(r"\d+\.\d+\.\d+", structura.__version__)


def test_star_import_keeps_version_of_importer():
    names = {"__version__": "mine"}
    exec("from structura import *", names)
    assert names["__version__"] == "mine"


def test_version_is_available_without_importlib_metadata():
    code = (
        "import sys; sys.modules['importlib.metadata'] = None; "
        "import structura; print(structura.__version__)"
    )
    output = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert output.strip() == structura.__version__
