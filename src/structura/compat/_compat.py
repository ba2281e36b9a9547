"""The predicates and accessors that libraries import from `cattrs._compat`.

That module is private, so its observed behaviour is the only specification.
"""

# ruff: noqa: F401 - importers expect the standard names here too
import sys
from collections import Counter
from collections.abc import Mapping, MutableMapping, MutableSequence, MutableSet, Sequence, Set
from types import NoneType
from typing import (  # noqa: UP035 - cattrs has the old spelling
    Annotated,
    Any,
    Final,
    FrozenSet,
    Literal,
    Protocol,
    TypeAlias,
    get_args,
    get_origin,
)

from typing_extensions import Any as _ExtensionsAny
from typing_extensions import NotRequired, Required
from typing_extensions import TypedDict as ExtensionsTypedDict

from ._types import *  # noqa: F403

if sys.version_info >= (3, 11):
    from builtins import ExceptionGroup
else:
    from exceptiongroup import ExceptionGroup

#: The spellings of `Any`, which are two objects on Python 3.10.
ANIES = frozenset((Any, _ExtensionsAny))

AbcSet = OriginAbstractSet = Set
OriginMutableSet = MutableSet
FrozenSetSubscriptable = frozenset
TupleSubscriptable: Any = tuple
