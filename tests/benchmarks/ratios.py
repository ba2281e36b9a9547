"""structura's speed as a multiple of its peers'.

`times` is one row's seconds by library, and `rows` maps each row's name to its times. `peer_groups`
maps each column title to its peers, of which the fastest is compared.
"""

from statistics import geometric_mean

from .tables import Table

LEGEND = "A ratio is the peer's time over structura's: above 1, structura is faster."


def find_fastest(times, peers):
    return min((name for name in peers if name in times), key=times.get, default=None)


def compute_ratios(rows, peers):
    """Return the ratio to the fastest of `peers`, for each row that one of them supports."""
    return {
        row: times[peer] / times["structura"]
        for row, times in rows.items()
        if (peer := find_fastest(times, peers))
    }


def format_column(rows, peers):
    cells = dict.fromkeys(rows, "-")
    for row, ratio in compute_ratios(rows, peers).items():
        cells[row] = f"{ratio:.2f}"
        if len(peers) > 1:
            cells[row] += f" {find_fastest(rows[row], peers)}"
    return cells


def format_mean(by_row):
    return f"**{geometric_mean(by_row.values()):.2f}**" if by_row else "-"


def format_worst(by_row):
    row = min(by_row, key=by_row.get, default=None)
    return f"{by_row[row]:.2f} {row}" if by_row else "-"


def format_summary(summarize, rows, peer_groups):
    return ["", *(summarize(compute_ratios(rows, peers)) for peers in peer_groups.values())]


def build_table(title, rows, peer_groups):
    """Tabulate each row's time and ratios, then the geometric means."""
    columns = [format_column(rows, peers) for peers in peer_groups.values()]
    cells = {
        row: [f"{times['structura'] * 1e6:.3g}", *(each[row] for each in columns)]
        for row, times in rows.items()
    }
    cells["**geometric mean**"] = format_summary(format_mean, rows, peer_groups)
    return Table(title, ["µs per record", *peer_groups], cells)


def select_direction(seconds, direction):
    """Return the times for `direction`, for each row of `seconds` that has them."""
    return {row: each[direction] for row, each in seconds.items() if direction in each}
