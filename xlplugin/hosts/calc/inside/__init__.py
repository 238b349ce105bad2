"""The part of the extension that runs inside Calc, in Calc's own Python.

That Python has UNO but no numpy, and may be as old as 3.8. These modules are copied into the
extension, and import nothing else of Lotwise but `hosts.formulas` and `cells.cropping`.
"""

from typing import Any

Uno = Any
"""One of Calc's objects, whose members are known only when it runs."""
