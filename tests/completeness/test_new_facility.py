"""Adds the example facility to a copy of the source, by CONTRIBUTING.md's table alone, and trades in it."""

import ast
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
EXAMPLE = Path(__file__).with_name("example")
COPIED = ("auctions", "participants", "venue", "templates", "tests/support", "tests/completeness")
COPIED_FILES = ("pyproject.toml", "tests/__init__.py", "tests/conftest.py", "tests/settings.py")


def registrations():
    """The table's rows: new file, registering file, name and item. An empty cell repeats the one above."""
    row = [""] * 5
    for line in (ROOT / "CONTRIBUTING.md").read_text().splitlines():
        if line.startswith("|") and "`" in line:
            cells = [cell.strip(" `").replace("\\|", "|") for cell in re.split(r"(?<!\\)\|", line)[1:-1]]
            row = [cell or above for cell, above in zip(cells, row, strict=True)]
            yield row[0], *row[2:]


def register(path, module, name, item):
    tree = ast.parse(path.read_text())
    target = next(node for node in tree.body if name in names_of(node))
    package, _, stem = module.rpartition(".")
    imported = f"from {package} import {stem}" if f"{stem}." in item else ""
    if isinstance(target, ast.ClassDef) and ":" in item:
        (field,) = ast.parse(item).body
        imported = f"from {module} import {field.annotation.left.id}"
        target.body.append(field)
    elif isinstance(target, ast.ClassDef):
        target.bases.insert(0, expression(item))
    elif isinstance(target.value, ast.BinOp):
        target.value = ast.BinOp(target.value, ast.BitOr(), expression(item))
    elif isinstance(target.value, ast.Dict):
        entry = expression(f"{{{item}}}")
        target.value.keys += entry.keys
        target.value.values += entry.values
    else:
        next(node for node in ast.walk(target.value) if isinstance(node, ast.Tuple)).elts.append(
            expression(item)
        )
    tree.body[1:1] = ast.parse(imported).body
    path.write_text(ast.unparse(tree))


def names_of(node):
    targets = getattr(node, "targets", [getattr(node, "target", node)])
    return [getattr(each, "id", getattr(each, "name", None)) for each in targets]


def expression(text):
    return ast.parse(text, mode="eval").body


def test_a_facility_added_by_the_guide_reaches_the_api_the_feeds_the_blotter_and_the_console(tmp_path):
    for folder in COPIED:
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for name in COPIED_FILES:
        shutil.copy2(ROOT / name, tmp_path / name)
    new = {path.relative_to(EXAMPLE) for path in EXAMPLE.rglob("*") if path.suffix in (".py", ".html")}
    for name in new:
        assert not (tmp_path / name).exists()
        shutil.copy(EXAMPLE / name, tmp_path / name)
    rows = list(registrations())
    assert {Path(row[0]) for row in rows} == {name for name in new if name.suffix == ".py"}
    for file, registry, name, item in rows:
        register(tmp_path / registry, file.removesuffix(".py").replace("/", "."), name, item)

    own = ("PYTEST_", "CROSSHALL_TEST_", "PYTHONPATH")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(own)}
    command = [sys.executable, "-m", "pytest", "-q", "--tb=short", "tests/completeness/with_the_example.py"]
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    assert " passed" in run.stdout
