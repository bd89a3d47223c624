"""The package's public names, and the API reference that lists them."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

import nbformat
from book import NOTEBOOKS
from nbformat import NotebookNode

import tsanalog

# The order in which a reader meets the names. Any other follows at the end.
ORDER = """
as_panel read_panel Panel AutoClustering AnalogForecaster compare Comparison
find_analogs plot_analogs make_report Report Expert PretrainedExpert View
GlobalModelClustering BayesianARClustering jump_test JumpTestResult JumpClustering ForecastDensityClustering
MultiStateKalman MulticriteriaClustering PanelClusterer check_contract
"""


def public_objects() -> Iterator[tuple[str, Any]]:
    """Every public function, class and method, with its name."""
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


def is_a_part(kind: type) -> bool:
    return issubclass(kind, tsanalog.Expert | tsanalog.View)


def signature(function: Any) -> str:
    """Without annotations. Classes that only the package builds show no arguments."""
    if inspect.isclass(function) and not (hasattr(function, "get_params") or is_a_part(function)):
        return ""
    whole = inspect.signature(function)
    plain = [part.replace(annotation=part.empty) for part in whole.parameters.values() if part.name != "self"]
    return str(whole.replace(parameters=plain, return_annotation=whole.empty))


def sections(docstring: str) -> dict[str, str]:
    """The sections of a docstring in the NumPy style, by title. The summary's title is empty."""
    parts = ["", *re.split(r"\n+(\w+)\n-{4,}\n", docstring)]
    return dict(zip(parts[::2], parts[1::2]))


def entries(section: str) -> list[tuple[list[str], str, str]]:
    """The names, the type and the description of each entry in a section."""
    found = []
    for head, description in re.findall(r"^(\S.*)((?:\n .*)*)", section, flags=re.MULTILINE):
        names, _, kind = head.rpartition(" : ")
        found.append((names.split(", ") if names else [], kind, " ".join(description.split())))
    return found


def docstring_as_markdown(text: str) -> str:
    """The Parameters and Attributes sections become tables."""
    parts = []
    for title, body in sections(text).items():
        if title in ("Parameters", "Attributes"):
            rows = [
                f"| {', '.join(f'`{name}`' for name in names)} | {kind} | {description} |"
                for names, kind, description in entries(body)
            ]
            parts.append("\n".join([f"| {title.lower()} | type | |", "|---|---|---|", *rows]))
        elif title in ("Returns", "Raises"):
            results = (
                f"`{', '.join(names) or kind}`. {description}" for names, kind, description in entries(body)
            )
            parts.append(f"*{title}:* {' '.join(results)}")
        else:
            parts.append(f"*{title}:* {body}" if title else body)
    return "\n\n".join(parts)


def entry(name: str, member: Any) -> str:
    owner, _, own_name = name.rpartition(".")
    text = f"{'###' if owner else '##'} {name}\n\n"
    if call := signature(member):
        text += f"```python\n{own_name if owner[:1].isupper() else 'ta.' + name}{call}\n```\n\n"
    return text + docstring_as_markdown(inspect.getdoc(member) or "")


def home_link(member: Any) -> str:
    module = member if inspect.ismodule(member) else inspect.getmodule(inspect.unwrap(member))
    *folders, stem = getattr(module, "__name__", "").split(".")[1:]
    path = next(
        path
        for path in NOTEBOOKS.joinpath(*folders).glob("*.ipynb")
        if path.stem.lstrip("0123456789_") == stem
    )
    return f"\n\n[Its notebook]({path.relative_to(NOTEBOOKS).as_posix()})"


def reference() -> NotebookNode:
    parts = [
        "# API reference\n\n> Every public name, after `import tsanalog as ta`. Whatever is not listed here is internal."
        "\n\nEvery clusterer also has `fit_predict`, and all that [`PanelClusterer`](#panelclusterer) has."
    ]
    members = dict(public_objects())
    for top in dict.fromkeys([*ORDER.split(), *tsanalog.__all__]):
        found = getattr(tsanalog, top)
        head = f"## {top}\n\n{inspect.getdoc(found)}" if inspect.ismodule(found) else entry(top, found)
        parts.append(head + home_link(found))
        for name, member in members.items():
            inherited = member.__qualname__.startswith("PanelClusterer.") and top != "PanelClusterer"
            inherited |= top == "PretrainedExpert"
            if name.startswith(f"{top}.") and not inherited:
                parts.append(entry(name, member))
    return nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(part) for part in parts])
