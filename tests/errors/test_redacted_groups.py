"""An exception group from the user's code, after its messages have been redacted."""

import pickle

from structura._errors.details import ExceptionGroup
from structura.types import SecretStr

from .support import catch_expected_error


def test_redacted_group_has_message_and_members_as_args(converter):
    def reject_secret(value, _):
        raise ExceptionGroup(value, [ExceptionGroup(value, [ValueError(value)])])

    converter.register_structure_hook(SecretStr, reject_secret)
    error = catch_expected_error(
        ExceptionGroup, ["value"], converter.structure, "hunter2", SecretStr
    )
    for group in (error, error.exceptions[0], pickle.loads(pickle.dumps(error))):
        assert type(group) is ExceptionGroup
        assert group.args == (group.message, list(group.exceptions))
        assert "hunter2" not in repr(group)
