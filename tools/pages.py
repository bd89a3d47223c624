"""Make the README from the notebooks, and check that generated files are current."""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from book import NOTEBOOKS, ROOT, processed
from nbconvert import MarkdownExporter


def readme_files() -> dict[Path, bytes]:
    resources = {"output_files_dir": "nbs/index_files", "unique_key": "example"}
    text, resources = MarkdownExporter().from_notebook_node(processed(NOTEBOOKS / "index.ipynb"), resources)
    text = re.sub(r"\]\((?=[\w/]+\.ipynb)", "](nbs/", text)
    for description in ("The groups that were found", "A forecast"):
        text = text.replace("![png]", f"![{description}]", 1)
    text = re.sub(r"\n{3,}", "\n\n", re.sub(r"[ ]+\n", "\n", text)).strip()
    text = f"<!-- Generated from nbs/index.ipynb by `make export`. -->\n\n{text}\n"
    return {ROOT / "README.md": text.encode()} | {
        ROOT / name: image for name, image in resources["outputs"].items()
    }


def write_readme() -> None:
    shutil.rmtree(NOTEBOOKS / "index_files", ignore_errors=True)
    for path, content in readme_files().items():
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content)


def check_generated() -> None:
    """Export into an empty copy, and compare."""
    stale = [
        path for path, content in readme_files().items() if not path.exists() or path.read_bytes() != content
    ]
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        shutil.copytree(NOTEBOOKS, copy / "nbs")
        (copy / "tsanalog").mkdir()
        for name in ("pyproject.toml", "tsanalog/__init__.py"):
            shutil.copy(ROOT / name, copy / name)
        subprocess.run([Path(sys.executable).with_name("nbdev-export")], cwd=copy, check=True)
        ours, fresh = (
            {p.relative_to(top): p.read_bytes() for p in (top / "tsanalog").rglob("*.py")}
            for top in (ROOT, copy)
        )
    stale += [path for path in ours | fresh if ours.get(path) != fresh.get(path)]
    if stale:
        raise SystemExit(
            f"These differ from what the notebooks generate. Run `make export`.\n{', '.join(map(str, stale))}"
        )


if __name__ == "__main__":
    actions = {"readme": write_readme, "check": check_generated}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=list(actions))
    actions[parser.parse_args().action]()
