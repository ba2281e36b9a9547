"""Fixtures shared by the union tests."""

import pytest

from structura._handlers.unions.resolution import value_score


@pytest.fixture
def scored_containers(monkeypatch):
    """A list with one entry per container whose children were scored."""
    calls, push_children = [], value_score.TraversalStack.push_children
    monkeypatch.setattr(
        value_score.TraversalStack, "push_children", lambda *a: calls.append(1) or push_children(*a)
    )
    return calls
