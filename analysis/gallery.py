"""Makes docs/images by running the commands that docs/gallery.md shows.

Usage: gallery.py PROGRAM WORK_FOLDER
"""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from embedmap_analysis import cli
from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
WIDTH = 1100  # pixels: enough for a web page, and small enough to keep in the repository


def run_commands(program: Path) -> None:
    for line in (ROOT / "docs/gallery.md").read_text("utf-8").splitlines():
        if not line.startswith("    embedmap"):
            continue
        print(line.strip(), flush=True)
        name, *arguments = shlex.split(line)
        if name == "embedmap":
            subprocess.run([program, *arguments], check=True, stdout=subprocess.DEVNULL)
        elif status := cli.main(arguments):
            sys.exit(status)


def shrink(picture: Path, target: Path) -> None:
    with Image.open(picture) as full:
        small = full.convert("RGB").resize((WIDTH, WIDTH * full.height // full.width), Image.BOX)
    small.save(target, optimize=True)


def main(program: Path, folder: Path) -> None:
    shutil.copytree(ROOT / "jobs", folder / "jobs", dirs_exist_ok=True)
    for old in (*folder.glob("*.h5"), *folder.glob("*.png")):
        old.unlink()
    os.chdir(folder)
    run_commands(program)
    for picture in folder.glob("*.png"):
        shrink(picture, ROOT / "docs/images" / picture.name)


if __name__ == "__main__":
    main(*(Path(argument).resolve() for argument in sys.argv[1:]))
