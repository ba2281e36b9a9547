"""Tests of the pickles stored by each release, and of the paths in new pickles."""
