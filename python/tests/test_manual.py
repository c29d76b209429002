"""The manual's examples, and its notebook in a real kernel."""

import re

import nbformat
import pytest
from conftest import REPOSITORY, script
from nbclient import NotebookClient


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_a_pages_examples_run(page):
    blocks = re.findall(r"```python\n(.*?)```", (REPOSITORY / page).read_text(), re.DOTALL)
    assert blocks and script("\n".join(blocks) + "\nprint('done')").endswith("done")


def test_the_notebook_finds_its_threshold_and_shows_a_bar_and_a_figure():
    notebook = nbformat.read(REPOSITORY / "docs/colouring.ipynb", as_version=4)
    definition, study = [cell.source for cell in notebook.cells if cell.cell_type == "code"][:2]
    more = [
        "assert study.thresholds().threshold.between(4, 5).all() and not study.progress.error",
        f"# The same function, in a later cell.\n{definition}",
        study,
        definition.replace("range(3)", "range(0, 3)"),
        study,
    ]
    notebook.cells += map(nbformat.v4.new_code_cell, more)
    NotebookClient(notebook, timeout=300, allow_errors=True).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output.get("data", {}) for output in outputs]
    assert any(re.match('<progress value="1', data.get("text/html", "")) for data in shown)
    assert any("<svg" in data.get("image/svg+xml", "") for data in shown)
    [error] = [output for output in outputs if output.output_type == "error"]
    assert error in notebook.cells[-1].outputs and "its source is not" in error.evalue
