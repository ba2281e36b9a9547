"""Type-directed YAML reading and writing, built on PyYAML's parser and safe dumper."""
