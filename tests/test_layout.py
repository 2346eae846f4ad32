import ast
import subprocess
import sys
from pathlib import Path

import workbench as wb

PACKAGE = Path(wb.__file__).parent
LAYERS = ["core", "data", "models", "plots", "widgets"]
FOUNDATIONS = {"errors", "memory", "progress", "summary", "version"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_imports_point_one_way():
    for rank, layer in enumerate(LAYERS):
        allowed = set(LAYERS[: rank + 1]) | (FOUNDATIONS if rank else set())
        for path in (PACKAGE / layer).glob("*.py"):
            used = {parts[1] for parts in imports(path) if parts[0] == "workbench" and len(parts) > 1}
            assert layer == "widgets" or used <= allowed, f"{path} imports {used - allowed}"
    for path in PACKAGE.glob("*.py"):
        assert (
            not [parts for parts in imports(path) if parts[:2] == ["workbench", "widgets"]] or path.stem == "__init__"
        )


def test_the_core_knows_only_arrays():
    used = {parts[0] for path in (PACKAGE / "core").glob("*.py") for parts in imports(path)}
    assert "numba" in used and not used & {"pandas", "matplotlib", "pathlib", "os", "io"}


def test_importing_loads_no_heavy_library():
    code = "import sys, workbench; print({'numba', 'pandas', 'matplotlib', 'scipy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"


def test_every_public_name_resolves():
    assert all(getattr(wb, name) is not None for name in wb.__all__)
