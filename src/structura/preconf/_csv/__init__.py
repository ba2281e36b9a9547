"""The implementation of `structura.preconf.csv`."""
