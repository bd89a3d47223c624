"""Make the README and the site from the notebooks, and check that generated files are current."""

import argparse
import html
import inspect
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat
import yaml
from book import NOTEBOOKS, ROOT, has_tag, notebook_paths
from latex2mathml.converter import convert
from nbconvert import HTMLExporter, MarkdownExporter
from nbformat import NotebookNode
from pygments.formatters.html import HtmlFormatter

STAGE, SITE = ROOT / "_proc", ROOT / "_docs"


def processed(path: Path) -> NotebookNode:
    """A notebook as readers see it: without nbdev's directives and widgets."""
    notebook = nbformat.read(path, as_version=4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.source = re.sub(r"^#\s?\| (exporti?|default_exp .*)\n?", "", cell.source, flags=re.MULTILINE)
            if has_tag(cell, "hide-input"):
                cell.source, cell.metadata["transient"] = (
                    "#| echo: false\n" + cell.source,
                    {"remove_source": True},
                )
    notebook.cells = [cell for cell in notebook.cells if cell.source and not has_tag(cell, "widget")]
    return notebook


def readme_files() -> dict[Path, bytes]:
    resources = {"output_files_dir": "nbs/index_files", "unique_key": "example"}
    text, resources = MarkdownExporter().from_notebook_node(processed(NOTEBOOKS / "index.ipynb"), resources)
    text = re.sub(r"\]\((?=[\w/]+\.ipynb)", "](nbs/", text).replace(
        "![png]", "![The clusters, and what each expert gains]"
    )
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


def public_objects() -> Iterator[tuple[str, Any]]:
    """Every public function, class and method, with its name."""
    import tsanalog

    for name in tsanalog.__all__:
        found = getattr(tsanalog, name)
        members = (
            {f"{name}.{inner}": getattr(found, inner) for inner in found.__all__}
            if inspect.ismodule(found)
            else {name: found}
        )
        yield from members.items()
        if inspect.isclass(found):
            for inner, method in inspect.getmembers(found, inspect.isfunction):
                if not inner.startswith("_") and method.__module__.startswith("tsanalog"):
                    yield f"{name}.{inner}", method


def signature(function: Any) -> str:
    """Without annotations. Classes that only the package builds show no arguments."""
    if inspect.isclass(function) and not hasattr(function, "get_params"):
        return ""
    whole = inspect.signature(function)
    plain = [part.replace(annotation=part.empty) for part in whole.parameters.values() if part.name != "self"]
    return str(whole.replace(parameters=plain, return_annotation=whole.empty))


def reference() -> NotebookNode:
    parts = ["# API reference\n\n> Every public name. Whatever is not listed here is internal."]
    for name, member in public_objects():
        is_method = name[0].isupper() and "." in name
        folder, module = member.__module__.split(".")[1:]
        home = next((NOTEBOOKS / folder).glob(f"*{module}.ipynb")).relative_to(NOTEBOOKS).as_posix()
        parts.append(
            f"{'###' if is_method else '##'} {name}\n\n```python\n{name.rpartition('.')[2]}{signature(member)}\n```\n\n"
            f"```text\n{inspect.getdoc(member)}\n```" + ("" if is_method else f"\n\n[Its notebook]({home})")
        )
    return nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(part) for part in parts])


def stage() -> dict[Path, NotebookNode]:
    """Write the processed notebooks that both renderers use."""
    pages = {path.relative_to(NOTEBOOKS): processed(path) for path in notebook_paths()} | {
        Path("reference.ipynb"): reference()
    }
    shutil.rmtree(STAGE, ignore_errors=True)
    for path, notebook in pages.items():
        (STAGE / path).parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, STAGE / path)
    shutil.copy(ROOT / "_quarto.yml", STAGE)
    return pages


def contents(pages: dict[Path, NotebookNode], up: str) -> str:
    """The sidebar, in the order of _quarto.yml."""
    lines = []
    for entry in yaml.safe_load((ROOT / "_quarto.yml").read_text())["website"]["sidebar"]["contents"]:
        lines += [] if isinstance(entry, str) else [f"<b>{entry['section']}</b>"]
        for path in pages:
            if path.match(entry if isinstance(entry, str) else entry["contents"]):
                title = html.escape(pages[path].cells[0].source.partition("\n")[0].removeprefix("# "))
                lines.append(f'<a href="{up}{path.with_suffix(".html").as_posix()}">{title}</a>')
    return "".join(lines)


def render_body(notebook: NotebookNode, exporter: HTMLExporter) -> str:
    """HTML with the mathematics as MathML, which browsers draw without any script."""
    formulas: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        if match[0].startswith("`"):
            return match[0]
        formulas.append(convert(match[1] or match[2], display="block" if match[1] else "inline"))
        return f"FORMULA{len(formulas) - 1}X"

    parts = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            source = re.sub(
                r"```.*?```|`[^`]*`|\$\$(.+?)\$\$|\$([^$]+)\$", set_aside, cell.source, flags=re.DOTALL
            )
        else:
            source = re.sub(r"^#\s?\|.*\n", "", cell.source, flags=re.MULTILINE)
        single = nbformat.v4.new_notebook(
            cells=[nbformat.from_dict(cell | {"source": source})], metadata=notebook.metadata
        )
        body = exporter.from_notebook_node(single)[0]
        parts.append(
            f"<details><summary>Solution</summary>{body}</details>" if has_tag(cell, "solution") else body
        )

    def anchor(match: re.Match[str]) -> str:
        words = re.sub(r"[^\w\s-]", "", html.unescape(re.sub(r"<[^>]*>|¶", "", match[2])))
        return f'<h{match[1]} id="{"-".join(words.lower().split())}">{match[2]}</h{match[1]}>'  # as Quarto names them

    body = re.sub(r"<h(\d)[^>]*>(.*?)</h\d>", anchor, "".join(parts))
    body = re.sub(r'(href="[^":]*)\.ipynb', r"\1.html", body)
    return re.sub(r"FORMULA(\d+)X", lambda match: formulas[int(match[1])], body)


def broken_links() -> list[str]:
    texts = {path.resolve(): path.read_text(encoding="utf-8") for path in SITE.rglob("*.html")}
    return [
        f"{path.name}: {target}#{fragment}"
        for path, text in texts.items()
        for target, fragment in re.findall(r'<a [^>]*?href="([^":#]+\.html)#?([^"]*)"', text)
        if (f'id="{fragment}"' if fragment else "<body")
        not in texts.get((path.parent / target).resolve(), "")
    ]


def build_site() -> None:
    pages = stage()
    shutil.rmtree(SITE, ignore_errors=True)
    if shutil.which("quarto"):
        subprocess.run(["quarto", "render", STAGE], check=True)
        shutil.move(STAGE / "_site", SITE)
        return
    exporter = HTMLExporter(
        template_name="basic",
        exclude_input_prompt=True,
        exclude_output_prompt=True,
        exclude_anchor_links=True,
    )
    for path, notebook in pages.items():
        up, target = "../" * (len(path.parts) - 1), SITE / path.with_suffix(".html")
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(
            f'<!doctype html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
            f'<title>tsanalog: {path.stem}</title><link rel="stylesheet" href="{up}site.css"></head>'
            f"<body><nav>{contents(pages, up)}</nav><main>{render_body(notebook, exporter)}</main></body></html>",
            encoding="utf-8",
        )
    style = Path(__file__).with_name("site.css").read_text()
    (SITE / "site.css").write_text(HtmlFormatter().get_style_defs(".highlight") + style)
    if broken := broken_links():
        raise SystemExit("Broken links:\n" + "\n".join(broken))
    print("Open _docs/index.html")


if __name__ == "__main__":
    actions = {"readme": write_readme, "check": check_generated, "site": build_site}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=list(actions))
    actions[parser.parse_args().action]()
