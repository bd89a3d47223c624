"""Build the site: with Quarto where it is installed, and otherwise with nbconvert."""

import html
import re
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import nbformat
import yaml
from book import NOTEBOOKS, ROOT, has_tag, notebook_paths, processed
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from nbformat import NotebookNode
from pygments.formatters.html import HtmlFormatter
from reference import reference

STAGE, SITE = ROOT / "_proc", ROOT / "_docs"
Pages = dict[Path, NotebookNode]
SEARCH = """<link rel="stylesheet" href="ROOT/pagefind/pagefind-ui.css"><div id="search"></div>
<script src="ROOT/pagefind/pagefind-ui.js"></script><script>
if (location.protocol === "file:") {
  document.getElementById("search").textContent = "To search, serve this folder: python -m http.server -b 127.0.0.1";
} else {
  const baseUrl = new URL("ROOT/", location).pathname;
  new PagefindUI({element: "#search", baseUrl, showImages: false, showSubResults: true, excerptLength: 15});
}
</script>"""


@cache
def sidebar() -> list[str | Path]:
    """Section titles and pages, in the reading order of _quarto.yml."""
    items: list[str | Path] = []
    for entry in yaml.safe_load((ROOT / "_quarto.yml").read_text(encoding="utf-8"))["website"]["sidebar"][
        "contents"
    ]:
        items += (
            [Path(entry)] if isinstance(entry, str) else [entry["section"], *map(Path, entry["contents"])]
        )
    return items


def stage() -> Pages:
    """Write the processed notebooks that both renderers use, and return them in reading order."""
    pages = {path.relative_to(NOTEBOOKS): processed(path) for path in notebook_paths()}
    pages[Path("reference.ipynb")] = reference()
    order = [item for item in sidebar() if isinstance(item, Path)]
    if odd := set(pages) ^ set(order):
        raise SystemExit(f"The sidebar in _quarto.yml and nbs/ disagree on: {', '.join(map(str, odd))}")
    shutil.rmtree(STAGE, ignore_errors=True)
    for path, notebook in pages.items():
        (STAGE / path).parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, STAGE / path)
    shutil.copy(ROOT / "_quarto.yml", STAGE)
    return {path: pages[path] for path in order}


def render_cell(cell: NotebookNode, metadata: NotebookNode, exporter: HTMLExporter) -> str:
    """One cell's HTML. Mathematics becomes MathML, which browsers draw without any script."""
    formulas: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        if match[0].startswith("`"):
            return match[0]
        formulas.append(convert(match[1] or match[2], display="block" if match[1] else "inline"))
        return f"FORMULA{len(formulas) - 1}X"

    options = {}
    if cell.cell_type == "markdown":
        source = re.sub(
            r"```.*?```|`[^`]*`|\$\$(.+?)\$\$|\$([^$]+)\$", set_aside, cell.source, flags=re.DOTALL
        )
    else:
        options = dict(re.findall(r"^#\s?\| ([\w-]+): (.*)", cell.source, flags=re.MULTILINE))
        source = re.sub(r"^#\s?\|.*\n", "", cell.source, flags=re.MULTILINE)

    def to_html(**changes: object) -> str:
        part = nbformat.from_dict(cell | {"source": source} | changes)
        body = exporter.from_notebook_node(nbformat.v4.new_notebook(cells=[part], metadata=metadata))[0]
        return re.sub(r"FORMULA(\d+)X", lambda match: formulas[int(match[1])], body)

    if "code-summary" in options:
        fold = f"<details><summary>{options['code-summary']}</summary>"
        if has_tag(cell, "solution") or not cell.outputs:  # a solution's output would give it away
            return f"{fold}{to_html()}</details>"
        outputs = to_html(metadata={"transient": {"remove_source": True}})
        return f"{fold}{to_html(outputs=[])}</details>{outputs}"
    body = to_html()
    return f'<div class="{options["classes"]}">{body}</div>' if "classes" in options else body


def render_body(notebook: NotebookNode, exporter: HTMLExporter) -> str:
    def anchor(match: re.Match[str]) -> str:
        words = re.sub(r"[^\w\s.-]", "", html.unescape(re.sub(r"<[^>]*>|¶", "", match[2])))
        name = "-".join(words.lower().split())  # as Quarto names them
        return f'<h{match[1]} id="{name}">{match[2]}</h{match[1]}>'

    body = "".join(render_cell(cell, notebook.metadata, exporter) for cell in notebook.cells)
    body = re.sub(r"<h(\d)[^>]*>(.*?)</h\d>", anchor, body)
    return re.sub(r'(href="[^":]*)\.ipynb', r"\1.html", body)


def render_page(path: Path, pages: Pages, body: str) -> str:
    """The body, with the sidebar, this page's sections, and links to the pages before and after."""
    up, order = "../" * (len(path.parts) - 1), list(pages)

    def title(page: Path) -> str:
        return html.escape(pages[page].cells[0].source.partition("\n")[0].removeprefix("# "))

    def link(page: Path, pattern: str = "{}") -> str:
        current = ' aria-current="page"' * (page == path)
        return (
            f'<a href="{up}{page.with_suffix(".html").as_posix()}"{current}>{pattern.format(title(page))}</a>'
        )

    sections = "".join(
        f'<a class="section" href="#{name}">{text}</a>'
        for name, text in re.findall(r'<h2 id="([^"]*)">(.*?)</h2>', body)
    )
    contents = "".join(
        f"<b>{item}</b>" if isinstance(item, str) else link(item) + sections * (item == path)
        for item in sidebar()
    )
    at = order.index(path)
    before = link(order[at - 1], "← {}") if at else "<span></span>"
    after = link(order[at + 1], "{} →") if at + 1 < len(order) else ""
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f'<title>{title(path)}</title><link rel="stylesheet" href="{up}site.css"></head>'
        f"<body><main><div data-pagefind-body>{body}</div><footer>{before}{after}</footer></main>"
        f"<nav>{SEARCH.replace('ROOT/', up or './')}{contents}</nav></body></html>"
    )


def broken_links() -> list[str]:
    texts = {path.resolve(): path.read_text(encoding="utf-8") for path in SITE.rglob("*.html")}
    broken = []
    for path, text in texts.items():
        for target, fragment in re.findall(r'<a [^>]*?href="([^":#]*)(?:#([^"]*))?"', text):
            if target.endswith(".csv") and (path.parent / target).is_file():
                continue
            linked = texts.get((path.parent / target).resolve() if target else path)
            if linked is None or (fragment and f'id="{fragment}"' not in linked):
                broken.append(f"{path.name}: {target}#{fragment}")
    return broken


def copy_tables() -> None:
    """Pages link to the whole of a table that they show in part."""
    for folder in ("results", "published"):
        shutil.copytree(
            NOTEBOOKS / folder, SITE / folder, ignore=shutil.ignore_patterns(".*"), dirs_exist_ok=True
        )


def build_site() -> None:
    pages = stage()
    shutil.rmtree(SITE, ignore_errors=True)
    if shutil.which("quarto"):
        subprocess.run(["quarto", "render", STAGE], check=True)
        shutil.move(STAGE / "_site", SITE)
        copy_tables()
        return
    exporter = HTMLExporter(
        template_name="basic",
        exclude_input_prompt=True,
        exclude_output_prompt=True,
        exclude_anchor_links=True,
    )
    for path, notebook in pages.items():
        target = SITE / path.with_suffix(".html")
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(render_page(path, pages, render_body(notebook, exporter)), encoding="utf-8")
    style = Path(__file__).with_name("site.css").read_text(encoding="utf-8")
    (SITE / "site.css").write_text(HtmlFormatter().get_style_defs(".highlight") + style)
    copy_tables()
    if broken := broken_links():
        raise SystemExit("Broken links:\n" + "\n".join(broken))
    subprocess.run([sys.executable, "-m", "pagefind", "--quiet", "--site", SITE], check=True)
    print("Open _docs/index.html. For search, serve the site: python -m http.server -d _docs -b 127.0.0.1")


if __name__ == "__main__":
    build_site()
