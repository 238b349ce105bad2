"""One call from Python: labelled arguments in, a labelled answer or an exception out."""

from collections.abc import Mapping

from engine.errors import LotwiseError
from xlplugin import kept
from xlplugin.cells.faults import CallFault
from xlplugin.labelled.aligning import Aligned
from xlplugin.labelled.answers import Labelled
from xlplugin.labelled.errors import coerces, exception
from xlplugin.worksheet_function import WorksheetFunction


def answer(function: WorksheetFunction, arguments: Mapping[str, object]) -> object:
    given = dict(arguments)
    coerce = coerces(given.pop("errors", "raise"))
    try:
        output = function.read_output(given.pop("output", None))
        with kept.Visit() as visit:
            if function.view is not None:
                from xlplugin.labelled import reports  # it loads the writers of reports

                cells = {name: reports.with_header(name, value) for name, value in given.items()}
                found = function.shared_answer(cells, visit, table=True)
                return reports.view(found, output, coerce=coerce)
            variant = function.variant(given)
            aligned = Aligned(variant, given)
            cells = given | dict.fromkeys(arg.name for arg in variant.args) | aligned.cells
            found = function.shared_answer(cells, visit, table=aligned.is_table)
            return Labelled(found, aligned).output(output, coerce=coerce)
    except CallFault as error:
        failure: LotwiseError = exception(error.fault)
    raise failure
