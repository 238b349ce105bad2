"""Every planning job, by the name of its template. Each public module here declares one `JOB`."""

from importlib import import_module
from pkgutil import iter_modules

from xlplugin.batch.job import Job

_FIRST = "lot_sizing"
_NAMES = sorted(module.name for module in iter_modules(__path__) if not module.name.startswith("_"))

JOBS: dict[str, Job] = {
    job.layout.name: job
    for job in (import_module(f"{__name__}.{name}").JOB for name in (_FIRST, *_NAMES))
}
