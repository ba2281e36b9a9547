"""Convert CSV files to JSON Lines, and set the bad rows aside with their causes."""

import tempfile
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from pathlib import Path

from structura import Dialect, explain
from structura.preconf import csv, json

FILES = {
    "berlin.csv": "Sales in March\n\nSKU;Unit Price;Sold On;Quantity\ntea;1.234,50;04.03.2026;2\n",
    "paris.csv": 'sku,unit_price,sold_on\njam,"2,80",15/03/2026\n=oats,n/a,16/03/2026\nrice\n',
}


@dataclass
class Sale:
    sku: str
    unit_price: Decimal
    sold_on: date
    quantity: int = 1


@dataclass
class Rejection:
    file: str
    problem: str
    row: str


def convert_file(reader, path):
    """Write the valid rows of `path` beside it as JSON Lines, and return the rejections."""
    rejections = []

    def reject_row(error, line):
        rejections.extend(Rejection(path.name, str(each), line.strip()) for each in explain(error))

    with path.open("rb") as source, path.with_suffix(".jsonl").open("wb") as target:
        sales = reader.loads_lines(source, Sale, on_error=reject_row)
        target.writelines(json.make_converter().dumps_lines(sales, Sale))
    return rejections


def run_pipeline(map_files=map):
    """Convert each file. `map_files` may run its function in other processes."""
    reader = csv.make_converter(dialect=Dialect(date_order="dmy", decimal_separator=","))
    with tempfile.TemporaryDirectory() as directory:
        paths = [Path(directory, name) for name in FILES]
        for path in paths:
            path.write_text(FILES[path.name], encoding="utf-8")
        results = list(map_files(partial(convert_file, reader), paths))
        for path in paths:
            print(path.with_suffix(".jsonl").read_text(encoding="utf-8"), end="")
    rejections = (rejection for result in results for rejection in result)
    for line in reader.dumps_lines(rejections, Rejection):
        print(line.rstrip())


if __name__ == "__main__":
    run_pipeline()
