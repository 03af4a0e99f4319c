"""What holds for the project as a whole."""

import ast
import re

import pytest

from nnhmm.paths import ROOT

LIBRARY = ROOT / "steps/nnhmm"
# From the top. A part imports only from the lines below its own.
LAYERS = """
    __main__ __init__
    cli workflow
    report use system prepare
    train score
    decode align examples
    models search
    lattice graph features
    corpus
    language command settings
    io
    runtime
    arrays errors moved paths
"""
IO_LAYERS = """
    __init__ kaldi
    audio
    text
    fst
    binary bundle
    streams
    atomic
"""


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(
    ("package", "layers"), [("nnhmm", LAYERS), ("nnhmm.io", IO_LAYERS)], ids=["all", "io"]
)
def test_imports_point_down(package, layers):
    depth = {name: n for n, line in enumerate(layers.splitlines()) for name in line.split()}
    folder, wrong = ROOT / "steps" / package.replace(".", "/"), []
    for path in folder.rglob("*.py"):
        own = path.relative_to(folder).parts[0].removesuffix(".py")
        for module in imported_modules(path):
            if module.startswith(f"{package}."):
                other = module.removeprefix(f"{package}.").partition(".")[0]
                if other != own and depth[other] <= depth[own]:
                    wrong.append(f"{path.relative_to(LIBRARY)} imports {module}")
    assert wrong == []


def test_the_manual_lists_the_packages_in_that_order():
    table = (ROOT / "docs/architecture.md").read_text().split("## The library")[1].split("\n## ")[0]
    packages = {path.parent.name for path in LIBRARY.glob("*/__init__.py")}
    listed = re.findall(r"^\| `(\w+)` ", table, re.MULTILINE)
    assert listed == [name for name in LAYERS.split() if name in packages]


def test_kaldiio_is_confined_to_one_module():
    users = [path for path in LIBRARY.rglob("*.py") if "kaldiio" in str([*imported_modules(path)])]
    assert users == [LIBRARY / "io/kaldi/matrix.py"]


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
