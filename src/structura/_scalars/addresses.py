"""The scalar specs for the address, network and interface classes of `ipaddress`."""

from __future__ import annotations

import ipaddress

from .base import ScalarSpec, construct_target, make_text_representation


def _make_address_spec(version: int, class_suffix: str, rank: int) -> ScalarSpec:
    schema = {"format": f"ipv{version}"} if class_suffix == "Address" else {}
    address_pattern = "[0-9.]+" if version == 4 else "[0-9a-fA-F.]*:[0-9a-fA-F:.]+(?:%[^/%]+)?"
    pattern = (
        f"^{address_pattern}$" if class_suffix == "Address" else f"^{address_pattern}(?:/[0-9.]+)?$"
    )
    return ScalarSpec(
        (getattr(ipaddress, f"IPv{version}{class_suffix}"),),
        f"an IPv{version} {class_suffix.lower()}",
        rank,
        representations={"": make_text_representation(construct_target, **schema, pattern=pattern)},  # type: ignore[arg-type]
        build=lambda cls, value: cls(str(value)),
        supports_cast=True,
    )


SCALARS = tuple(
    _make_address_spec(version, class_suffix, rank)
    for rank, class_suffix in enumerate(("Address", "Network", "Interface"), 40)
    for version in (4, 6)
)
