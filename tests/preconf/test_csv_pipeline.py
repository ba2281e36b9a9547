"""The manual's CSV pipeline, in the worker processes of a Dask cluster."""

import runpy
from pathlib import Path

import pytest

EXAMPLE_PATH = Path(__file__).parents[2] / "docs" / "examples" / "csv_pipeline.py"


def test_pipeline_output_is_equal_on_local_cluster(capsys):
    distributed = pytest.importorskip("distributed")
    run_pipeline = runpy.run_path(str(EXAMPLE_PATH))["run_pipeline"]
    run_pipeline()
    expected = capsys.readouterr().out
    with distributed.Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        run_pipeline(lambda function, paths: client.gather(client.map(function, paths)))
    assert '"unit_price":"1234.50"' in expected
    assert capsys.readouterr().out == expected
