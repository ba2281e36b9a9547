"""Print the seconds to import a package, and to convert two batches of new classes.

`cold.py` runs this script in a new process. Its other imports follow that of the package, so the
import time includes all of the package's dependencies.
"""

import sys
import time

_FIELDS = {
    "id": int,
    "name": str,
    "score": float,
    "tags": list[str],
    "counts": dict[str, int],
    "note": str | None,
}
_TEXT = '{"id": 1, "name": "a", "score": 0.5, "tags": ["b"], "counts": {"c": 2}, "note": null}'


def main(name, count, clock):
    start = clock()
    package = __import__(name)
    import_seconds = clock() - start

    import dataclasses
    import json

    def time_first_use():
        classes = [
            dataclasses.make_dataclass(f"C{index}", _FIELDS.items()) for index in range(count)
        ]
        data = json.loads(_TEXT)
        start = clock()
        converter = package.Converter()
        results = [converter.unstructure(converter.structure(data, cls)) for cls in classes]
        seconds = clock() - start
        if results != [json.loads(_TEXT)] * count:
            raise AssertionError(f"{name} changed the data")
        return seconds

    print(import_seconds, time_first_use(), time_first_use())


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), getattr(time, sys.argv[3]))
