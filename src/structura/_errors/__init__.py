"""Error details, error collection and message formatting."""
