"""The rules that select the member of an untagged union for a value."""
