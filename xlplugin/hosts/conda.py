"""What `conda activate` does for DLLs on Windows, for a Python that a spreadsheet starts directly.

xlwings' own add-in runs that command through a shell. Without it, a conda build of numpy may not
find its libraries.
"""

import os
import sys
from pathlib import Path

_DLL_FOLDERS = (".", "Library/mingw-w64/bin", "Library/usr/bin", "Library/bin", "Scripts", "bin")


def activate() -> None:
    """Call before importing numpy. It does nothing outside conda."""
    if sys.platform == "win32" and (folders := _folders()):
        os.environ["PATH"] = os.pathsep.join([*map(str, folders), os.environ.get("PATH", "")])
        for folder in folders:
            os.add_dll_directory(str(folder))


def not_activated() -> dict[str, str]:
    """This environment as a spreadsheet has it, which no conda prompt has started."""
    own = _folders()
    path = [entry for entry in os.get_exec_path() if Path(entry) not in own]
    kept = {name: value for name, value in os.environ.items() if not name.startswith("CONDA_")}
    return kept | {"PATH": os.pathsep.join(path)}


def _folders() -> list[Path]:
    homes = dict.fromkeys(map(Path, (sys.prefix, sys.base_prefix)))
    folders = (
        home / name for home in homes if (home / "conda-meta").is_dir() for name in _DLL_FOLDERS
    )
    return [folder for folder in folders if folder.is_dir()]
