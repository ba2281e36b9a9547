"""Read the records that three versions of a model have written."""

from dataclasses import dataclass, field
from typing import Annotated

from structura import Before, override
from structura.preconf.json import make_converter


@dataclass
class Contact:
    version: int
    full_name: Annotated[str, override(aliases=["name"])]
    phones: list[str] = field(default_factory=list)


def upgrade(data):
    """Bring a record to version 3, one version at a time."""
    data = {"version": 1, **data}
    if data["version"] == 1:  # it had a single phone number
        data |= {"version": 2, "phones": [data.pop("phone")]}
    if data["version"] == 2:  # only a key was renamed, which the alias covers
        data |= {"version": 3}
    return data


stored = """\
{"name": "Ann", "phone": "555-0101"}
{"version": 2, "name": "Bob", "phones": []}
{"version": 3, "full_name": "Cy", "phones": ["555-0103"]}
"""
converter = make_converter(forbid_extra_keys=True)
for contact in converter.loads_lines(stored, Annotated[Contact, Before(upgrade)]):
    print(converter.dumps(contact))
