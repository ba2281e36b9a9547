"""The text that replaces a secret in output, here and in pydantic."""

MASK = "**********"
#: The reason for rejecting `MASK` as a secret's value.
MASK_REASON = "it is the mask that replaces a secret in output, not the secret"
