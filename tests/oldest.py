"""Install the oldest version of each dependency that `pyproject.toml` allows.

The arguments are additional requirements, which the test libraries need with those versions.
"""

import re
import subprocess
import sys
from importlib.metadata import requires

if __name__ == "__main__":
    pins = {
        "==".join(re.match(r"([\w-]+)>=([\d.]+)", each).groups()) for each in requires("structura")
    }
    # `--no-deps`, because the test libraries can require newer versions than the package does.
    install_command = [sys.executable, "-m", "pip", "install", "-q", "--no-deps"]
    subprocess.run([*install_command, *sorted(pins), *sys.argv[1:]], check=True)
