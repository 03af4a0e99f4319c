"""What holds for the project as a whole."""

import ast
import re

from nnhmm.paths import ROOT

LIBRARY = ROOT / "steps/nnhmm"
LAYERS = [
    {"__main__", "__init__"},
    {"cli", "workflow"},
    {"report"},
    {"transcription"},
    {"system", "train", "decode"},
    {"models"},
    {"search"},
    {"lattice"},
    {"graph", "features", "corpus"},
    {"language"},
    {"command", "conf", "kinds"},
    {"io"},
    {"jit", "jit_mends", "jobs", "progress", "settings", "sizes", "threads"},
    {"arrays", "errors", "paths"},
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_down():
    upwards = [
        f"{path.relative_to(LIBRARY)} imports {module}"
        for path in LIBRARY.rglob("*.py")
        for module in imported_modules(path)
        if module.startswith("nnhmm.")
        and DEPTH[module.split(".")[1]]
        < DEPTH[path.relative_to(LIBRARY).parts[0].removesuffix(".py")]
    ]
    assert upwards == []


def test_kaldiio_is_confined_to_one_module():
    users = [path for path in LIBRARY.rglob("*.py") if "kaldiio" in str([*imported_modules(path)])]
    assert users == [LIBRARY / "io/matrix.py"]


def test_the_manuals_links_lead_somewhere():
    broken = []
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
