"""Give a hook the current user, through a context variable."""

from contextvars import ContextVar
from dataclasses import dataclass
from typing import NewType

from structura import BaseValidationError, Converter, Invalid, explain

AccountId = NewType("AccountId", int)
OWNERS = {1: "ann", 2: "bob"}
current_user: ContextVar[str] = ContextVar("current_user")
converter = Converter(input_errors=(ValueError, TypeError))


@dataclass
class Withdrawal:
    account: AccountId
    amount: int


@converter.register_structure_hook
def read_own_account(value, _) -> AccountId:
    number = converter.structure(value, int)
    if OWNERS.get(number) != current_user.get():
        raise Invalid("is not one of your accounts", code="forbidden")
    return AccountId(number)


def handle(user, body):
    token = current_user.set(user)
    try:
        return converter.structure(body, Withdrawal)
    except BaseValidationError as error:
        return [problem.to_json() for problem in explain(error)]
    finally:
        current_user.reset(token)


for user in "ann", "bob":
    print(user, handle(user, {"account": 1, "amount": 20}))
