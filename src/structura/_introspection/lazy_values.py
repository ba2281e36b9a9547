"""The lazily evaluated attributes of `type` aliases and type parameters (PEP 695)."""

from collections.abc import Mapping
from types import CellType, FunctionType
from typing import Any, NamedTuple

_VALUE_FORMAT = 1  # `annotationlib.Format.VALUE`, the argument that Python 3.14 passes


class LazyValue(NamedTuple):
    """An attribute, such as `__value__` or `__bound__`, that Python has failed to evaluate."""

    owner: Any
    attribute: str

    def __call__(self) -> None:
        """Do nothing. Python 3.10 accepts only callables as type arguments."""

    def __repr__(self) -> str:
        return str(self.owner.__name__)

    def evaluate_attribute(self, namespace: Mapping[str, Any]) -> Any:
        """Evaluate the attribute, taking the names that its scope lacks from `namespace`.

        Python compiles the expression to a function, which is public only from 3.14. The traceback
        has its code and variables in every version, so a copy can run with other globals. Neither
        `owner` nor its module is changed.
        """
        try:
            return getattr(self.owner, self.attribute)
        except NameError as exc:
            traceback = exc.__traceback__ and exc.__traceback__.tb_next
            if traceback is None:
                raise
            frame = traceback.tb_frame
        code, variables = frame.f_code, {**namespace, **frame.f_locals}
        closure = tuple(
            CellType(variables[name]) if name in variables else CellType()
            for name in code.co_freevars
        )
        function = FunctionType(code, {**namespace, **frame.f_globals}, closure=closure)
        return function(*[_VALUE_FORMAT] * code.co_argcount)


def get_lazy_attribute(owner: Any, attribute: str) -> Any:
    """Return `attribute` of `owner`, an alias or type parameter; a `LazyValue` if access raises."""
    try:
        return getattr(owner, attribute)
    except (NameError, AttributeError, TypeError):
        return LazyValue(owner, attribute)
