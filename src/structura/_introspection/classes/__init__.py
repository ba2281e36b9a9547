"""One introspection module for each kind of model class."""
