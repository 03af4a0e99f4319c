"""A wheel carries the whole recipe inside the package, laid out as in a checkout."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

RECIPE = ("Snakefile", "conf/*/*", "local/*.py", "profiles/*/*", "steps/*.py")


class Recipe(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # reads the checkout itself
            return
        for path in (path for pattern in RECIPE for path in Path(self.root).glob(pattern)):
            build_data["force_include"][str(path)] = f"nnhmm/recipe/{path.relative_to(self.root)}"
