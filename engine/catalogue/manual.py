"""This writes the manual's method pages from the catalogue."""

from collections.abc import Collection

from engine.catalogue.method import Method
from engine.catalogue.options import default_of, spelled

GENERATED = "<!-- Written from the catalogue by `./dev docs`. Edit the method's entry, not this page. -->"


def _page(method: Method) -> str:
    parts = [GENERATED, f"# {method.title}: `{method.id}`", method.sentence, "## Formula", method.formula]
    if method.options:
        rows = [f"| `{spelled(o)}` | {o.label} | {o.allowed} | {default_of(o)} |" for o in method.options]
        parts += [
            "## Options",
            "\n".join(["| Option | Meaning | Values | Default |", "|---|---|---|---|", *rows]),
        ]
    if method.cannot:
        parts += ["## Limits", method.cannot]
    parts += ["## Sources", "\n".join(f"- {source}." for source in method.cites)]
    return (
        "\n\n".join([*parts, "See also the [conventions that all methods share](../conventions.md)."]) + "\n"
    )


def method_pages(methods: Collection[Method]) -> dict[str, str]:
    """Return the text of each method's page, and of their index, by file name."""
    parts = [GENERATED, "# Methods", "A method is written `id` or `id:option=value,option=value`."]
    for group in dict.fromkeys(method.group for method in methods):
        rows = [f"| [`{m.id}`]({m.id}.md) | {m.sentence} |" for m in methods if m.group == group]
        parts += [f"## {group}", "\n".join(["| Method | What it does |", "|---|---|", *rows])]
    return {"README.md": "\n\n".join(parts) + "\n"} | {f"{method.id}.md": _page(method) for method in methods}
