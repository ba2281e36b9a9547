"""Fast paths for hot handlers: an intermediate representation and its two back ends."""
