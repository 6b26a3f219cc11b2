"""Run a command of this checkout, after setting up all that it needs in `.venv`.

python start.py raytrace run scenes/lecture-room.yaml --out out/lecture
python start.py pytest
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
VERSION = "raytrace/version.py"
EXTRAS = {"pytest": "test", "ruff": "lint", "mypy": "lint", "lint-imports": "lint"}


def install(extra: str) -> None:
    """Install the project with one extra, unless that was done for this version and its needs."""
    stamp = ENVIRONMENT / f"installed-{extra or 'core'}"
    described = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", VERSION))
    wanted = hashlib.sha256(described + bytes(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing into {ENVIRONMENT}; this takes a minute, once.", file=sys.stderr)
    if not any(PROGRAMS.glob("pip*")):
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    target = f".[{extra}]" if extra else "."
    pip = [str(PROGRAMS / "python"), "-m", "pip", "install", "--quiet", "--editable", target]
    if subprocess.call(pip, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The install failed; pip's message above says why.")
    stamp.write_text(wanted)


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file runs before anything checks that
        sys.exit("raytrace needs Python 3.11 or later.")
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    program, *arguments = sys.argv[1:]
    if program == "pytest" and not arguments:
        arguments = ["--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal"]
    install(EXTRAS.get(program, ""))
    try:
        sys.exit(subprocess.call([str(PROGRAMS / program), *arguments]))
    except FileNotFoundError:
        sys.exit(f"There is no program '{program}' in {PROGRAMS}.\n\n{__doc__}")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
