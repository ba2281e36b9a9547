"""The rows of the benchmark."""

from . import (
    classes,
    completions,
    containers,
    invalid_input,
    models,
    options,
    requests,
    scalars,
    unions,
)

ALL = (
    *models.ALL,
    *classes.ALL,
    *containers.ALL,
    *scalars.ALL,
    *unions.ALL,
    *options.ALL,
    *invalid_input.ALL,
    *completions.ALL,
    *requests.ALL,
)


def select_workloads(workloads, substrings):
    """Return the workloads whose name contains one of `substrings`, ignoring case, or all."""
    if not substrings:
        return list(workloads)
    return [
        row for row in workloads if any(part.lower() in row.name.lower() for part in substrings)
    ]
