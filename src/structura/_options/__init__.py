"""Converter options, field overrides, modes and the compatibility flags of each dialect."""
