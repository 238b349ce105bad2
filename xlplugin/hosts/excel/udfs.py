"""Every declared function, registered with xlwings. Excel's calls name this module."""

from xlplugin.functions import all_functions
from xlplugin.hosts.excel.packing import from_vba, is_packet, to_vba
from xlplugin.hosts.xlwings_book import register
from xlplugin.worksheet_function import WorksheetFunction


def _register(function: WorksheetFunction) -> object:
    def udf(*args: object) -> object:
        return to_vba(function(*map(from_vba, args)), pack=any(map(is_packet, args)))

    # xlwings' converters look at every cell, and took longer than all the rest of a large call.
    return register(function, udf, raw=True, category=function.category)


globals().update({name: _register(function) for name, function in all_functions().items()})
