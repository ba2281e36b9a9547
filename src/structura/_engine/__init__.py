"""A converter's state, its hook registry, and the resolution of types to handlers."""
