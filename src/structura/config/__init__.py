"""Loading of typed settings from files, environment variables, secrets and arguments."""

from .._pickle import names as _stable_names
from ..errors import SourceError
from ._arguments import Args
from ._files import File
from ._load import load
from ._sources import Env, Secrets

__all__ = ["Args", "Env", "File", "Secrets", "SourceError", "load"]

_stable_names.set_public_module(__name__)
_stable_names.register_stable_pickling(Args, Env, File, Secrets)
