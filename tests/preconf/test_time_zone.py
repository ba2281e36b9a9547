import time
from datetime import datetime

import pytest

from structura import Dialect

from .support import ALL_FORMATS, import_preconf, parametrize_formats


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="needs time.tzset")
@parametrize_formats(*ALL_FORMATS)
@pytest.mark.parametrize("dialect", [Dialect(lossy=True), Dialect.CATTRS], ids=["lossy", "cattrs"])
def test_naive_datetime_is_independent_of_local_time_zone(name, dialect):
    converter, results = import_preconf(name).make_converter(dialect=dialect), []
    try:
        with pytest.MonkeyPatch.context() as patch:
            for zone in ("AAA+8", "BBB-9"):
                patch.setenv("TZ", zone)
                time.tzset()
                data = converter.dumps({"a": datetime(2020, 1, 2)})
                results.append((data, converter.loads(data, dict[str, datetime])["a"]))
    finally:
        time.tzset()
    assert results[0] == results[1]
    assert results[0][1].replace(tzinfo=None) == datetime(2020, 1, 2)
