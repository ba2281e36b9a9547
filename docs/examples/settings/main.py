"""Settings from a base file, a local override, the environment and a secret.

Try it with a variable of your own: APP_DB__PORT=6543 python main.py
"""

from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path

from structura.config import Env, File, Secrets, load
from structura.errors import BaseValidationError
from structura.types import SecretStr

HERE = Path(__file__).parent


@dataclass
class Database:
    host: str
    port: int
    password: SecretStr


@dataclass
class Settings:
    name: str
    version: str
    timeout: timedelta
    db: Database
    admins: list[str] = field(default_factory=list)


sources = [
    HERE / "base.yaml",
    File(HERE / "local.ini", optional=True),
    Env("APP_", {"APP_ADMINS": "root, ops"}),  # stands for what a deployment would set
    Env("APP_"),
    Secrets(HERE / "secrets"),
]
print(load(Settings, *sources))

try:
    load(Settings, *sources, Env("APP_", {"APP_DB__PORT": "80a", "APP_TIMEOUT": "soon"}))
except BaseValidationError as problems:
    print(problems)
