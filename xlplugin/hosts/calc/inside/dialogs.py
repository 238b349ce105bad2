"""Calc's dialogs. Each gives None if the planner cancels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import uno
from com.sun.star.util import NotNumericException

from xlplugin.hosts.calc.inside import Uno

_OK, _CANCEL = 1, 2  # PushButtonType
_POSITION = 3  # PosSize.POS
_WIDTH = 210


class Dialogs:
    def __init__(self, context: Uno, document: Uno) -> None:
        self._context = context
        self._document = document
        self._window = document.getCurrentController().getFrame().getContainerWindow()

    def tell(self, text: str, failed: bool) -> None:
        kind = uno.Enum("com.sun.star.awt.MessageBoxType", "WARNINGBOX" if failed else "INFOBOX")
        box = self._window.getToolkit().createMessageBox(self._window, kind, _OK, "Lotwise", text)
        box.execute()
        box.dispose()

    def ask_number(self, question: str) -> float | None:
        """Reads the number as a cell would, with the planner's decimal sign."""
        formatter = self._service("com.sun.star.util.NumberFormatter")
        formatter.attachNumberFormatsSupplier(self._document)
        text = self._ask(question, "Edit", 13, "Text")
        while text is not None:
            try:
                return formatter.convertStringToNumber(0, text)
            except NotNumericException:
                text = self._ask(f"That is not a number. {question}", "Edit", 13, "Text")
        return None

    def choose(self, question: str, titles: Sequence[str]) -> int | None:
        chosen = self._ask(question, "ListBox", 110, "SelectedItems", titles)
        return chosen[0] if chosen else None

    def pick_folder(self, title: str) -> str | None:
        picker = self._service("com.sun.star.ui.dialogs.FolderPicker")
        picker.setTitle(title)
        return uno.fileUrlToSystemPath(picker.getDirectory()) if picker.execute() == _OK else None

    def _service(self, name: str) -> Uno:
        return self._context.getServiceManager().createInstanceWithContext(name, self._context)

    def _ask(
        self, question: str, kind: str, height: int, answer: str, titles: Sequence[str] = ()
    ) -> Any:
        model = self._service("com.sun.star.awt.UnoControlDialogModel")
        model.Title, model.Width, model.Height = "Lotwise", _WIDTH + 12, height + 58

        def add(name: str, kind: str, place: tuple[int, ...], **properties: object) -> None:
            control = model.createInstance(f"com.sun.star.awt.UnoControl{kind}Model")
            control.PositionX, control.PositionY, control.Width, control.Height = place
            for key, value in properties.items():
                setattr(control, key, value)
            model.insertByName(name, control)

        add("question", "FixedText", (6, 6, _WIDTH, 22), Label=question, MultiLine=True)
        add("answer", kind, (6, 30, _WIDTH, height))
        below = height + 38
        add("ok", "Button", (_WIDTH - 98, below, 50, 14), PushButtonType=_OK, DefaultButton=True)
        add("cancel", "Button", (_WIDTH - 44, below, 50, 14), PushButtonType=_CANCEL)
        dialog = self._service("com.sun.star.awt.UnoControlDialog")
        dialog.setModel(model)
        dialog.createPeer(self._window.getToolkit(), self._window)
        try:
            outer, own = self._window.getPosSize(), dialog.getPosSize()
            middle = (outer.Width - own.Width) // 2, (outer.Height - own.Height) // 2
            dialog.setPosSize(*middle, 0, 0, _POSITION)
            field = dialog.getControl("answer")
            if titles:
                field.addItems(tuple(titles), 0)
                field.selectItemPos(0, True)
            field.setFocus()
            return getattr(field.getModel(), answer) if dialog.execute() == _OK else None
        finally:
            dialog.dispose()
