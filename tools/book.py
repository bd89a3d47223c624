"""Run the notebooks: to store their outputs, or to rerun the studies in them."""

import argparse
import os
import re
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS = ROOT / "nbs"


def notebook_paths() -> list[Path]:
    """Every notebook of the book."""
    return sorted(path for path in NOTEBOOKS.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts)


def has_tag(cell: NotebookNode, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])


def execute(notebook: NotebookNode, folder: Path) -> None:
    """Run every cell in a new kernel, in place."""
    client = NotebookClient(notebook, record_timing=False, coalesce_streams=True)
    client.skip_cells_with_tag = "widget"  # with no front end, a widget can leave the client waiting for ever
    client.timeout = None if os.environ.get("TSANALOG_EFFORT") == "paper" else 600
    with tempfile.TemporaryDirectory() as sockets:
        if os.name == "posix":  # local sockets, so that no port is opened
            client.config.KernelManager.update(transport="ipc", ip=f"{sockets}/kernel")
        client.execute(cwd=str(folder))


def tidy(notebook: NotebookNode) -> None:
    """Drop what changes from run to run, and widgets, which mean nothing without a kernel."""
    notebook.metadata["language_info"] = {"name": "python"}
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        if cell.cell_type != "code":
            continue
        cell.execution_count = None
        if has_tag(cell, "widget"):
            cell.outputs = []
        cell.outputs = [
            output for output in cell.outputs if output.get("data") != {}
        ]  # a finished progress bar
        for output in cell.outputs:
            if "execution_count" in output:
                output.execution_count = None


def refresh(path: Path) -> None:
    """Run a notebook and store its outputs. A failure leaves the file as it was."""
    print("running", path.relative_to(ROOT), flush=True)
    notebook = nbformat.read(path, as_version=4)
    execute(notebook, path.parent)
    tidy(notebook)
    nbformat.write(notebook, path)


def studies_in(path: Path) -> list[str]:
    cells = nbformat.read(path, as_version=4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    return re.findall(r'^\w+ = run_study\(\s*"(\w+)"', code, flags=re.MULTILINE)


def reproduce(wanted: list[str]) -> None:
    """Rerun the named studies at full size; with no names, all but the benchmarks."""
    homes = {name: path for path in notebook_paths() for name in studies_in(path)}
    if unknown := sorted(set(wanted) - set(homes)):
        raise SystemExit(f"No study named {', '.join(unknown)}. Choose from: {', '.join(homes)}")
    wanted = wanted or [name for name in homes if not name.startswith("speed_")]
    os.environ.update(TSANALOG_EFFORT="paper", TSANALOG_STUDY=",".join(wanted))
    # The speed guide comes last, since its table gathers timings from the other notebooks.
    for path in sorted({homes[name] for name in wanted}, key=lambda path: (path.stem == "speed", path)):
        refresh(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["run", "reproduce", "bench"])
    parser.add_argument("names", nargs="*", help="notebook paths for run, study names for reproduce")
    arguments = parser.parse_args()
    if arguments.action == "run":
        for path in [Path(name).resolve() for name in arguments.names] or notebook_paths():
            refresh(path)
    elif arguments.action == "reproduce":
        reproduce(arguments.names)
    else:
        names = [name for path in notebook_paths() for name in studies_in(path) if name.startswith("speed_")]
        reproduce(arguments.names or names)
        print("The table is in nbs/guides/speed.ipynb, and its figures in nbs/results/speed_*.csv.")


if __name__ == "__main__":
    main()
