"""The scalars, under each dialect."""
