"""Where the Snakefile, the scripts and the shipped settings are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent

# A wheel holds the recipe inside the package; a checkout holds the package inside the recipe.
ROOT = _PACKAGE / "recipe" if (_PACKAGE / "recipe" / "Snakefile").exists() else _PACKAGE.parents[1]
