"""Building lotwise.xlam from the empty add-in that comes with the user's own xlwings."""

import io
import json
import re
import site
import sys
import zipfile
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import xlwings
from pyopenvba import ExcelFile, PyOpenVBAError

from templates.saving import replacing
from xlplugin import __version__
from xlplugin.functions import all_functions
from xlplugin.hosts import launch
from xlplugin.hosts.excel import source, startup
from xlplugin.hosts.launch import SetupError

launch.spare_other_excels()

FILE_NAME = "lotwise.xlam"
SHELL = Path(xlwings.__file__).with_name("quickstart_addin_ribbon.xlam")
RIBBON = "customUI/customUI.xml"

_SHELL_MODULES = {"ThisWorkbook", "Sheet2", "xlwings", "Dictionary", "RibbonMyAddin"}
_DECLARE = (
    'Declare PtrSafe Function XLPyDLLActivateAuto Lib "{}" (ByRef Result As Variant, '
    'Optional ByVal Config As String = "", Optional ByVal mode As Long = 1) As Long'
)
_USES = ("XLPyDLLActivateAuto(XLPy, XLPyCommand, 1)", "xlwings.serve('$(CLSID)')")


class Stamp(NamedTuple):
    """What an add-in was built with, and the interpreter to which it is fixed."""

    lotwise: str
    xlwings: str
    python: str
    dll_folder: str
    contents: str


def dll_names(version: str) -> list[str]:
    """For 64-bit and 32-bit Excel."""
    return [f"xlwings{bits}-{version}.dll" for bits in (64, 32)]


def build(folder: Path, python: str | None = None) -> Path:
    """`python` is the interpreter on the computer that will run Excel, if that is another."""
    path = folder / FILE_NAME
    stamp = new_stamp(python)
    modules = _own_modules() | {"xlwings": _loader(stamp)}
    with replacing(path) as scratch, launch.scratch_folder() as work:
        with ExcelFile(SHELL) as addin:
            project = addin.vba_project()
            project.delete_module("Dictionary")
            project.delete_module("RibbonMyAddin")
            for name, text in modules.items():
                put = addin.set_module if name in _SHELL_MODULES else project.add_module
                put(name, text.replace("\n", "\r\n"))
            addin.save(work / FILE_NAME)
        scratch.write_bytes(_with_ribbon(work / FILE_NAME))
    return path


def new_stamp(python: str | None = None) -> Stamp:
    contents = launch.fingerprint(
        {**_own_modules(), RIBBON: source.ribbon(), "xlwings": source.template("xlwings.bas")}
    )
    interpreter = python or startup.startable(sys.executable)
    return Stamp(__version__, xlwings.__version__, interpreter, _dll_folder(python), contents)


def read_stamp(path: Path) -> Stamp | None:
    """None if the file is damaged, or is not our add-in."""
    try:
        with ExcelFile(path) as addin:
            found = re.search(r"^' Built with: (.*)", addin.get_module("xlwings"), re.M)
        return Stamp(**json.loads(found[1])) if found else None
    except (OSError, KeyError, TypeError, ValueError, zipfile.BadZipFile, PyOpenVBAError):
        return None


def _own_modules() -> dict[str, str]:
    functions = all_functions().values()
    return {
        "LotwiseFunctions": source.wrappers(functions),
        "LotwiseHelp": source.descriptions(functions),
        "LotwiseBridge": source.bridge(),
        "LotwiseRanges": source.ranges(),
        "LotwiseRibbon": source.template("LotwiseRibbon.bas"),
        "ThisWorkbook": source.template("ThisWorkbook.cls"),
    }


def _dll_folder(python: str | None) -> str:
    """pip puts xlwings' DLLs at the top of the environment, or of the user's own packages."""
    if python is not None:
        folder = PureWindowsPath(python).parent
        return str(folder.parent if folder.name.lower() == "scripts" else folder)
    folders = [sys.prefix, str(Path(sys.executable).parent), site.getuserbase(), sys.base_prefix]
    name = dll_names(xlwings.__version__)[0]
    return next((folder for folder in folders if Path(folder, name).is_file()), sys.prefix)


def _loader(stamp: Stamp) -> str:
    """The module that starts Python."""
    dll64, dll32 = dll_names(stamp.xlwings)
    return source.filled(
        "xlwings.bas",
        licence=_checked_licence(stamp.xlwings),
        stamp=json.dumps(stamp._asdict()),
        dll64=dll64,
        dll32=dll32,
        declare64=_DECLARE.format(dll64),
        declare32=_DECLARE.format(dll32),
        dll_folder=source.literal(stamp.dll_folder),
        command=source.literal(startup.command(stamp.python)),
    )


def _checked_licence(version: str) -> str:
    """xlwings' licence notice, once its VBA is seen to use its DLL in the way that ours will."""
    try:
        with ExcelFile(SHELL) as shell, zipfile.ZipFile(SHELL) as package:
            modules, parts = set(shell.module_names()), package.namelist()
            text = shell.get_module("xlwings").replace("\r\n", "\n")
    except (OSError, KeyError, zipfile.BadZipFile, PyOpenVBAError) as error:
        raise _unexpected(f"{SHELL.name} cannot be read ({error})") from error
    if modules != _SHELL_MODULES or RIBBON not in parts:
        raise _unexpected(f"{SHELL.name} has other parts")
    for line in (*map(_DECLARE.format, dll_names(version)), *_USES):
        if line.lower() not in text.lower():
            raise _unexpected(f"its VBA lacks `{line}`")
    licence = re.search(r"^'xlwings is distributed under a BSD.*(\n'.*)+", text, re.M)
    if licence is None:
        raise _unexpected("its VBA has no BSD licence notice")
    return licence[0]


def _unexpected(cause: str) -> SetupError:
    return SetupError(
        f"xlwings {xlwings.__version__} is not what this Lotwise expects: {cause}. Nothing was "
        "built. Update Lotwise, or run `pip install xlwings==0.37.8`."
    )


def _with_ribbon(path: Path) -> bytes:
    built = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(built, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            part = source.ribbon().encode() if name == RIBBON else old.read(name)
            if name == "xl/workbook.xml":  # or `ThisWorkbook.Describe` could never unhide it
                part = part.replace(b'<workbookView visibility="hidden"', b"<workbookView")
            if name == "_rels/.rels":  # the shell's 2007 type is for another ribbon namespace
                part = part.replace(b"/2007/relationships/ui/", b"/2006/relationships/ui/")
            new.writestr(name, part)
    return built.getvalue()
