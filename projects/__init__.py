"""The project files that ship with the product."""

from pathlib import Path

FOLDER = Path(__file__).parent
STARTER = FOLDER / "starter.toml"
PAPERS = FOLDER / "papers"


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted((FOLDER / "examples").glob("*.toml"))}
