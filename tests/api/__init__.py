"""Tests of the public API: `call`, `gen`, `cols`, `v` and the list of public names."""
