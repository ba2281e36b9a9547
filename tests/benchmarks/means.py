"""The geometric means of structura's speed ratios, by interface and overall."""

from statistics import geometric_mean

from .ratios import compute_ratios, format_worst
from .tables import Table

#: The means count a higher ratio as this one, so that a single row cannot dominate them.
MAX_RATIO = 10


def get_peer_groups(rows):
    """Return the peers for each column, of which the fastest in each of `rows` is compared."""
    peers = {name for times in rows.values() for name in times} - {"structura"}
    return {"pydantic": ["pydantic"], "fastest peer": sorted(peers)}


def _format_capped_mean(ratios):
    capped = [min(ratio, MAX_RATIO) for ratio in ratios.values()]
    return f"{geometric_mean(capped):.2f}" if capped else "-"


def build_means_table(rows_by_interface):
    """Tabulate the means of `rows_by_interface`, in which a row is the seconds by library."""
    rows = {label: times for group in rows_by_interface.values() for label, times in group.items()}
    peer_groups = get_peer_groups(rows)
    cells = {
        interface: [
            str(len(group)),
            *(_format_capped_mean(compute_ratios(group, peers)) for peers in peer_groups.values()),
        ]
        for interface, group in (rows_by_interface | {"**all rows**": rows}).items()
    }
    cells["worst row"] = [
        "",
        *(format_worst(compute_ratios(rows, peers)) for peers in peer_groups.values()),
    ]
    return Table("Geometric means by interface", ["rows", *peer_groups], cells)
