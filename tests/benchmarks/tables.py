"""Result tables, formatted as Markdown."""

from typing import NamedTuple


class Table(NamedTuple):
    title: str
    columns: list[str]
    #: Each row's cells, by its label.
    rows: dict[str, list[str]]


def merge_tables(by_build):
    """Join one table from each build into one that has all their columns."""
    first, *others = by_build.values()
    if not others:
        return first
    columns = [f"{build}: {name}" for build, table in by_build.items() for name in table.columns]
    rows = {
        label: [cell for table in by_build.values() for cell in table.rows[label]]
        for label in first.rows
    }
    return Table(first.title, columns, rows)


def format_markdown(table):
    """Return `table` as Markdown, with aligned columns."""
    header = [table.title, *table.columns]
    body = [[label, *cells] for label, cells in table.rows.items()]
    widths = [max(map(len, column)) for column in zip(header, *body, strict=True)]
    lines = [header, ["-" * width for width in widths], *body]
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)
