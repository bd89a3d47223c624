"""Every notebook runs, the README's example among them, and reads well as stored."""

import re

import nbformat
import pytest
from book import NOTEBOOKS, execute, has_tag, notebook_paths
from conftest import skip_for_data

from tsanalog.core.datasets import missing_files

each_notebook = pytest.mark.parametrize(
    "path", notebook_paths(), ids=lambda path: str(path.relative_to(NOTEBOOKS))
)


@each_notebook
def test_runs_without_warnings(path, monkeypatch):
    monkeypatch.setenv("TSANALOG_EFFORT", "quick")
    notebook = nbformat.read(path, as_version=4)
    skipped = [cell for cell in notebook.cells if has_tag(cell, "needs-data")] if missing_files() else []
    notebook.cells = [cell for cell in notebook.cells if cell not in skipped]
    execute(notebook, path.parent)
    complaints = [
        o.text for cell in notebook.cells for o in cell.get("outputs", []) if o.get("name") == "stderr"
    ]
    assert not [text for text in complaints if "Warning" in text]
    if skipped:
        skip_for_data(f"{path.name} ran, with {len(skipped)} cell(s)")


@each_notebook
def test_stored_outputs_are_clean(path):
    outputs = [
        output for cell in nbformat.read(path, as_version=4).cells for output in cell.get("outputs", [])
    ]
    assert outputs and path.stat().st_size < 2_000_000
    for output in outputs:
        assert output.output_type != "error" and output.get("name") != "stderr"
        assert not re.search(
            r"site-packages|/tmp/|/home/", output.get("text") or output.data.get("text/plain", "")
        )
