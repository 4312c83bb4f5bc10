import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PARTS = ["stimuli", "experiments", "analysis"]


def imports_of(file):
    """Every name that `file` imports, made absolute as it is once installed."""
    package = ["slvc", *file.relative_to(ROOT).parent.parts]
    if package[1] == "slvc":
        del package[1]
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            module = [*base, *filter(None, [node.module])]
            yield from (".".join([*module, alias.name]) for alias in node.names)


@pytest.mark.parametrize("folder", ["slvc", *PARTS])
def test_only_the_command_line_knows_more_than_one_part(folder):
    files = [f for f in (ROOT / folder).rglob("*.py") if ROOT / "slvc" / "cli" not in f.parents]
    barred = (
        *(f"slvc.{other}." for other in [*PARTS, "cli"] if other != folder),
        *(f"{part}." for part in PARTS),
    )
    crossings = [
        (file.name, name)
        for file in files
        for name in imports_of(file)
        if f"{name}.".startswith(barred) and file.name != "__main__.py"
    ]
    assert files
    assert crossings == []


def test_help_and_importing_the_packages_load_no_library():
    script = (
        "import sys, slvc.stimuli, slvc.experiments, slvc.analysis, slvc.cli;"
        "slvc.cli.main(['--help']);"
        "print({'numpy', 'pandas', 'av', 'psychopy', 'pydantic', 'rich'} & set(sys.modules))"
    )
    output = subprocess.check_output([sys.executable, "-c", script], encoding="utf-8")
    assert "analyse" in output
    assert output.splitlines()[-1] == "set()"
