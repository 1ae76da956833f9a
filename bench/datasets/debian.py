"""Files out of Debian packages, which are downloaded and unpacked but never installed."""

import shutil
import subprocess
from pathlib import Path

from bench import cache


def run(*command: str, cwd: Path | None = None) -> str:
    if shutil.which(command[0]) is None:
        raise SystemExit(
            f"This set is made from Debian packages and needs {command[0]}. "
            "On other systems, pass an ann-benchmarks .hdf5 file to --sets."
        )
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    if done.returncode != 0:
        raise SystemExit(f"{' '.join(command)} failed; try apt-get update.\n{done.stderr}")
    return done.stdout


def unpacked(package: str) -> Path:
    path = cache.folder("debian") / package
    if not path.exists():
        cache.log(f"downloading {package}")
        with cache.staged(path) as stage:
            run("apt-get", "download", package, cwd=stage)
            (archive,) = stage.glob("*.deb")
            run("dpkg-deb", "--extract", str(archive), str(stage))
            archive.unlink()
    return path
