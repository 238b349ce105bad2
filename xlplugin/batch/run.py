"""Running workbooks and folders, whatever model they hold."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from templates.errors import FileError
from templates.reading.book import Book
from templates.reading.files import SUFFIXES, open_book
from templates.reading.options import ReadOptions
from xlplugin.batch.outcome import Outcome, Stages, check_output, save, stage
from xlplugin.batch.plan import PlanOptions, plan_book

_REPORT = "-report"
Asking = Callable[[Callable[[PlanOptions], Outcome], PlanOptions], Outcome]
"""Makes an attempt, and makes it again with the planner's answers if it raises a question."""


class FileRun(NamedTuple):
    """One file's run: its outcome, saved at `target`, or the reason that there is none."""

    source: Path
    target: Path | None
    outcome: Outcome | None
    error: str | None


def run_book(
    book: Book, stages: Stages | None = None, reading: ReadOptions | None = None
) -> Outcome:
    """Run a filled template. Any other book is planned as a table with its own cost columns."""
    return plan_book(book, PlanOptions(reading=reading or ReadOptions()), stages)


def run_files(
    paths: Sequence[Path],
    target: Path | None = None,
    stages: Stages | None = None,
    *,
    reading: ReadOptions | None = None,
    template: Path | None = None,
) -> list[FileRun]:
    options = PlanOptions(reading=reading or ReadOptions())
    return list(each_run(paths, target, stages, options=options, template=template))


def each_run(
    paths: Sequence[Path],
    target: Path | None = None,
    stages: Stages | None = None,
    *,
    options: PlanOptions | None = None,
    template: Path | None = None,
    asking: Asking = lambda attempt, options: attempt(options),
) -> Iterator[FileRun]:
    """Run files, and the files in folders, carrying on past any that fails.

    `target` is a folder for the reports, or the report of a single file. Without it, each report
    goes beside its input as NAME-report.xlsx.
    """
    sources = _sources(paths, template)
    options = options or PlanOptions()
    kept = [*sources, *filter(None, [template, *options.files.values()])]
    for source, report in zip(sources, _targets(sources, target), strict=True):
        try:
            if report.parent.is_dir():  # a new folder is made only once there is a report for it
                check_output(report, *kept)
            stage(stages, f"Reading {source.name}")
            outcome = asking(partial(_run_file, source, stages), options)
            if report.parent == target:
                _make_folder(report.parent)
            save(outcome, report, stages, template)
        except FileError as error:
            yield FileRun(source, None, None, str(error))
        except Exception as error:  # one file must not cost the planner the rest of the batch
            yield FileRun(source, None, None, f"This is a fault in Lotwise: {error!r}")
        else:
            yield FileRun(source, report, outcome, None)


def _run_file(source: Path, stages: Stages | None, options: PlanOptions) -> Outcome:
    return plan_book(open_book(source, options.reading), options, stages)


def _sources(paths: Sequence[Path], template: Path | None) -> list[Path]:
    found: dict[Path, Path] = {}
    for path in paths:
        files = [path]
        if path.is_dir():
            try:
                files = sorted(file for file in path.iterdir() if _is_input(file, template))
            except OSError as error:
                raise FileError(f"Cannot read the folder {path}: {error.strerror}.") from error
            if not files:
                raise FileError(f"The folder {path} has no workbook or CSV file to run.")
        for file in files:
            found.setdefault(file.resolve(), file)
    return list(found.values())


def _is_input(file: Path, template: Path | None) -> bool:
    """Not a lock file, a hidden file, the report template, or the report of a file beside it."""
    if file.suffix.lower() not in SUFFIXES or file.name.startswith(("~$", ".")):
        return False
    stem = file.stem.removesuffix(_REPORT)
    if stem != file.stem and any(stem in _report_stems(other) for other in file.parent.iterdir()):
        return False
    return file.is_file() and not (template and file.resolve() == template.resolve())


def _report_stems(source: Path) -> tuple[str, str]:
    """A report's usual name, and its name where two inputs differ only in their ending."""
    return source.stem, f"{source.stem}-{source.suffix.lstrip('.')}"


def report_path(source: Path) -> Path:
    return _targets([source], None)[0]


def _targets(sources: Sequence[Path], target: Path | None) -> list[Path]:
    if target is not None and not target.is_dir() and target.suffix:
        if len(sources) > 1:
            raise FileError(f"There are {len(sources)} files to run, so -o has to be a folder.")
        check_output(target, *sources)
        return [target]
    targets: dict[str, Path] = {}
    for source in sources:
        usual, longer = _report_stems(source)
        for stem in (usual, longer, *(f"{longer}-{n}" for n in range(2, len(sources) + 2))):
            path = (target or source.parent) / f"{stem}{_REPORT}.xlsx"
            if targets.setdefault(str(path.resolve()).lower(), path) is path:
                break
    return list(targets.values())


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"Cannot make the folder {folder}: {error.strerror}.") from error
