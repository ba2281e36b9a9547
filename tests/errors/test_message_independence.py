"""The library's decisions depend on attributes, and never on the text of a message."""

from dataclasses import dataclass

import pytest

from structura import ClassValidationError
from structura._errors.details import ErrorDetails
from structura.types import SecretStr

from .support import catch_expected_error


@dataclass
class Account:
    password: SecretStr


def test_error_details_reject_unknown_attribute():
    with pytest.raises(TypeError, match="pathh"):
        ErrorDetails("value").replace(pathh=())


def test_user_group_with_library_message_prefix_is_redacted(converter):
    def reject_account(data, cls):
        raise ClassValidationError(f"While structuring {data}", [ValueError("invalid")], cls)

    converter.register_structure_hook(Account, reject_account)
    error = catch_expected_error(
        ClassValidationError, ["value"], converter.structure, {"password": "hunter2"}, Account
    )
    assert "hunter2" not in f"{error} {error!r}"
