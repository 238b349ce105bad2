"""Calls Lotwise as the add-in's VBA does: through xlwings' DLL, with VARIANTs laid out as Excel's.

For 64-bit Windows Python. pywin32 is left out on this side, since it would choose other types than
Excel does, and add its own time.
"""

import ctypes
import math
import re
import struct
import time
from ctypes import POINTER, byref, c_long, c_uint, c_ushort, c_void_p, c_wchar_p
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from pyopenvba import ExcelFile

from benchmarks._vba import Doubles, as_vba_sends, as_vba_shows

_SIZE = 24
_EMPTY, _LONG, _DOUBLE, _CURRENCY, _TEXT, _OBJECT, _ERROR, _BOOL, _VARIANT = (
    0, 3, 5, 6, 8, 9, 10, 11, 12,
)  # fmt: skip
_ARRAY = 0x2000
_FORMATS = {_LONG: "i12x", _DOUBLE: "d8x", _CURRENCY: "q8x", _ERROR: "I12x", _BOOL: "h14x"}
_CELL_ERRORS = 0x800A0000
_GET_IDS, _INVOKE, _RELEASE = 5, 6, 2  # places in IDispatch's table of methods


class CVErr(NamedTuple):
    """An error cell, such as 2042 for #N/A."""

    number: int


class Reference(NamedTuple):
    """A COM object."""

    address: int


class _Arguments(ctypes.Structure):
    _fields_ = (("values", c_void_p), ("names", c_void_p), ("count", c_uint), ("named", c_uint))


class _Failure(ctypes.Structure):
    _fields_ = (("code", c_uint), ("source", c_wchar_p), ("text", c_wchar_p), ("_", c_void_p * 5))


class Server:
    """The Python process of a built add-in. It starts on the first call, and ends with this one."""

    def __init__(self, xlam: Path) -> None:
        with ExcelFile(xlam) as addin:
            loader = addin.get_module("xlwings")
        folder, name, command = (
            _vba_text(re.findall(pattern, loader)[0])
            for pattern in (
                r"dllPath = (.*) & DLL_NAME",
                r'DLL_NAME As String = ("xlwings64.*")',
                r"XLPyDLLActivateAuto\(server, (.*), 1\)",
            )
        )
        ctypes.windll.ole32.CoInitialize(None)
        self.command = command
        self.seconds = 0.0
        """What the last call took, without making and reading its VARIANTs, which Excel has."""
        self._dll = ctypes.WinDLL(folder + name)

    def udf(self, name: str, *arguments: Any) -> list[list[Any]]:
        """A worksheet function's rows. A list of rows is a range, and None is left out."""
        sent = tuple(map(as_vba_sends, arguments))
        return as_vba_shows(self.invoke("CallUDF", "xlplugin.hosts.excel.udfs", name, sent))

    def evaluate(self, expression: str) -> str:
        """The text of a Python expression's value in the server."""
        return self.invoke("Str", self.invoke("Eval", expression))

    def invoke(self, method: str, *arguments: Any) -> Any:
        """Call a method of the object that VBA knows as XLPy."""
        target = self._activate()
        member, nothing = c_long(), ctypes.create_string_buffer(16)
        packed = ctypes.create_string_buffer(b"".join(map(_packed, reversed(arguments))))
        given = _Arguments(ctypes.addressof(packed), None, len(arguments), 0)
        result, failure = ctypes.create_string_buffer(_SIZE), _Failure()
        start = time.perf_counter()
        status = _com_call(
            target, _GET_IDS, nothing, byref(c_wchar_p(method)), 1, 0, byref(member)
        ) or _com_call(
            target, _INVOKE, member, nothing, 0, c_ushort(3), byref(given), result,
            byref(failure), byref(c_uint()),
        )  # fmt: skip
        self.seconds = time.perf_counter() - start
        _com_call(target, _RELEASE)
        for k, argument in enumerate(reversed(arguments)):
            if not isinstance(argument, Reference):
                ctypes.windll.oleaut32.VariantClear(byref(packed, k * _SIZE))
        if status:
            raise OSError(f"{method} failed with {status & 0xFFFFFFFF:#x}: {failure.text}")
        value = _unpacked(result.raw)
        if not isinstance(value, Reference):
            ctypes.windll.oleaut32.VariantClear(result)
        return value

    def _activate(self) -> Reference:
        result = ctypes.create_string_buffer(_SIZE)
        # VBA passes a String to a DLL in the ANSI code page.
        if self._dll.XLPyDLLActivateAuto(result, self.command.encode("mbcs", "replace"), 1):
            raise OSError(f"Python did not start: {_unpacked(result.raw)}")
        return _unpacked(result.raw)


def _vba_text(expression: str) -> str:
    pieces = re.findall(r'"((?:[^"]|"")*)"|ChrW\((\d+)\)', expression)
    return "".join(chr(int(unit)) if unit else text.replace('""', '"') for text, unit in pieces)


def _com_call(target: Reference, place: int, *arguments: Any) -> int:
    table = ctypes.cast(target.address, POINTER(POINTER(c_void_p)))[0]
    return ctypes.CFUNCTYPE(c_long)(table[place])(c_void_p(target.address), *arguments)


def _pointer_from(function: str, *arguments: Any) -> int:
    return ctypes.CFUNCTYPE(c_void_p)((function, ctypes.windll.oleaut32))(*arguments)


def _variant(kind: int, value: float) -> bytes:
    return struct.pack("<H6x" + _FORMATS.get(kind, "Q8x"), kind, value)


def _packed(value: Any) -> bytes:
    match value:
        case bool():
            return _variant(_BOOL, -value)
        case float() | int():
            return _variant(_DOUBLE, value)
        case None:
            return _variant(_EMPTY, 0)
        case str():
            return _variant(_TEXT, _pointer_from("SysAllocString", c_wchar_p(value)))
        case Decimal():
            return _variant(_CURRENCY, int(value * 10_000))
        case CVErr(number):
            return _variant(_ERROR, _CELL_ERRORS + number)
        case Reference(address):
            return _variant(_OBJECT, address)
        case Doubles(rows):
            numbers = [number for column in zip(*rows, strict=True) for number in column]
            return _array([len(rows), 1, len(rows[0]), 1], numbers, _DOUBLE)
        case tuple():  # VBA's Array(...)
            return _array([len(value), 0], value)
        case [list(), *_]:  # a range, which is stored column by column
            columns = zip(*value, strict=True)
            return _array([len(value), 1, len(value[0]), 1], [x for c in columns for x in c])
    return _array([len(value), 1], value)  # a constant such as {1,2,3}


def _array(counts_and_bases: list[int], values: Any, kind: int = _VARIANT) -> bytes:
    bounds = (c_long * len(counts_and_bases))(*counts_and_bases)
    array = _pointer_from("SafeArrayCreate", kind, len(bounds) // 2, bounds)
    if kind == _DOUBLE:
        data = struct.pack(f"{len(values)}d", *values)
    else:
        data = b"".join(map(_packed, values))
    ctypes.memmove(_data_of(array), data, len(data))
    return _variant(_ARRAY | kind, array)


def _data_of(array: int) -> int:
    return c_void_p.from_address(array + 16).value or 0


def _unpacked(data: bytes, at: int = 0) -> Any:
    (kind,) = struct.unpack_from("<H", data, at)
    (value,) = struct.unpack_from("<" + _FORMATS.get(kind, "Q"), data, at + 8)
    if kind in (_DOUBLE, _LONG):
        return value
    if kind == _TEXT:
        return ctypes.wstring_at(value) if value else ""
    if kind == _EMPTY:
        return None
    if kind == _OBJECT:
        return Reference(value)
    if kind not in (_ARRAY | _VARIANT, _ARRAY | _DOUBLE):
        raise TypeError(f"The server sent a VARIANT of type {kind:#x}, which no cell expects.")
    axes = c_ushort.from_address(value).value
    sizes = (c_long * (2 * axes)).from_address(value + 24)[::2][::-1]
    if kind == _ARRAY | _DOUBLE:
        flat = (ctypes.c_double * math.prod(sizes)).from_address(_data_of(value))[:]
    else:
        cells = ctypes.string_at(_data_of(value), _SIZE * math.prod(sizes))
        flat = [_unpacked(cells, at) for at in range(0, len(cells), _SIZE)]
    return flat if axes == 1 else [flat[row :: sizes[0]] for row in range(sizes[0])]
