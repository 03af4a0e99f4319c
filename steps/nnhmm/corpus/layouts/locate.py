"""Finding the files that a table names, though it was written elsewhere or for another program."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from nnhmm.corpus.files import by_quality, folded, is_file, is_recording, walk
from nnhmm.errors import InputError
from nnhmm.io.text import on_disk

_LEVELS_UP = 3  # from a table to the folder in which its paths may start
_TRIED = 100  # names, to choose that folder


class Locator:
    """`homes` are where the paths of any table may start, before the table's own folder."""

    def __init__(self, root: Path, homes: Sequence[Path] = ()) -> None:
        self.root, self._homes = root, homes

    @cached_property
    def files(self) -> list[Path]:
        """All under the root, but for our experiments where it holds the work directory."""
        results = Path.cwd() / "exp"
        if not results.parent.is_relative_to(real := self.root.resolve()):
            return list(walk(self.root))
        ours = self.root / results.relative_to(real)
        return [path for path in walk(self.root) if not path.is_relative_to(ours)]

    @cached_property
    def _by_stem(self) -> dict[str, list[Path]]:
        files = defaultdict(list)
        for path in self.files:
            files[folded(path.stem)].append(path)
        return files

    def namesakes(self, name: str) -> list[Path]:
        """The recordings under the root that have this name, but for folders, case and suffix."""
        last = Path(folded(name).replace("\\", "/"))
        stems = dict.fromkeys((last.stem, last.name))
        return [
            path for stem in stems for path in self._by_stem.get(stem, ()) if is_recording(path)
        ]

    def __call__(self, names: Sequence[str], table: Path) -> list[Path | None]:
        """The file of each name. All start in one folder, so a missing file finds no stand-in."""
        above = table.parent.resolve().parents[:_LEVELS_UP]
        homes = [*self._homes, table.parent, self.root, *above, Path()]
        tried = names[:: len(names) // _TRIED + 1]
        hits = {home: sum(bool(_as_named(home, name)) for name in tried) for home in homes}
        home = max(homes, key=hits.__getitem__)
        return [
            _as_named(home, name) or self._search(name, table, home if hits[home] else None)
            for name in names
        ]

    def _search(self, name: str, table: Path, home: Path | None) -> Path | None:
        """A namesake in the folder that is named; without a home, in one that ends as that does."""
        named = Path(name.replace("\\", "/"))

        def fit(path: Path) -> tuple[int, bool]:
            """How many last folders agree, or -1; and whether the file lies with the table."""
            if home:
                return (0 if _folders(path) == _folders(home / named) else -1), True
            ours, theirs = _folders(path), [folded(part) for part in named.parent.parts]
            pairs = zip(reversed(ours), reversed(theirs), strict=False)
            agree = next((i for i, (a, b) in enumerate(pairs) if a != b), len(theirs))
            related = agree or not theirs or path.parent == table.parent
            return agree if related else -1, path.is_relative_to(table.parent)

        fits = {path: fit(path) for path in self.namesakes(name)}
        if not fits or (most := max(fits.values()))[0] < 0:
            return None
        best = [path for path in by_quality(fits) if fits[path] == most]
        best = [path for path in best if folded(path.name) == folded(named.name)] or best
        if other := next((path for path in best if path.parent != best[0].parent), None):
            raise InputError(f"{table}: '{name}' may be {best[0]} or {other}; name its folder")
        return best[0]


def _folders(path: Path) -> list[str]:
    return [folded(part) for part in path.absolute().parent.parts]


def _as_named(home: Path, name: str) -> Path | None:
    """The file, though Windows wrote the table's slashes or macOS the file's accents."""
    paths = (home / spelling for spelling in dict.fromkeys((name, name.replace("\\", "/"))))
    return next((on_disk(path) for path in paths if is_file(path)), None)
