"""The binary that a benchmark times."""

import argparse
import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def built() -> Path:
    """A fresh release build."""
    subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)
    return Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"), "release/twoport")


def chosen_binary(description: str) -> Path:
    """The one that `--binary` names, or else a fresh release build."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--binary", type=Path, help="by default, a fresh release build")
    binary: Path | None = parser.parse_args().binary
    return binary or built()
