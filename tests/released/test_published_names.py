"""docs/python.md is the one list of published names."""

import ast
import inspect
import pkgutil
import re

from tests.released.support import ROOT, python_blocks

ROWS = re.findall(r"^\| `(scmodule[\w.]*)` \|(.*?)\|", (ROOT / "docs/python.md").read_text(), re.M)
PUBLISHED = {f"{module}.{name}" for module, names in ROWS for name in re.findall(r"`(\w+)`", names)}


def names_used(*programs):
    """The full names that programs take from the package, by import or as attributes of its modules."""
    used = set()
    for program in programs:
        nodes, imported = list(ast.walk(ast.parse(program))), {}
        for node in nodes:
            if isinstance(node, ast.Import):
                ours = [each for each in node.names if each.name.startswith("scmodule")]
                imported |= {each.asname or each.name: each.name for each in ours}
            elif isinstance(node, ast.ImportFrom) and node.module.startswith("scmodule"):
                imported |= {each.asname or each.name: f"{node.module}.{each.name}" for each in node.names}
        modules = {alias for alias, name in imported.items() if inspect.ismodule(pkgutil.resolve_name(name))}
        used |= {name for alias, name in imported.items() if alias not in modules}
        for node in nodes:
            if isinstance(node, ast.Attribute) and (alias := ast.unparse(node.value)) in modules:
                used.add(f"{imported[alias]}.{node.attr}")
    return used


def test_every_published_name_can_be_imported():
    assert PUBLISHED
    for name in PUBLISHED:
        assert not inspect.ismodule(pkgutil.resolve_name(name)), name


def test_examples_and_tutorial_use_published_names_only():
    examples = [path.read_text() for path in (ROOT / "examples").glob("*.py")]
    used = names_used(*examples, *python_blocks((ROOT / "docs/tutorial.md").read_text()))
    assert "scmodule.pipeline.analyse" in used
    assert used - PUBLISHED == set()


def test_what_a_release_published_is_listed(release):
    surface = {entry.partition("(")[0] for entry in release.surface["python"]}
    used = names_used(*release.examples().values(), *python_blocks(release.text_of("docs/tutorial.md")))
    assert (surface | used) - PUBLISHED == set()
