"""Fast paths that return the result of best-match resolution without scoring the input."""
