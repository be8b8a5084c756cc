"""The form that removes a file of aerial photographs."""

from PySide6.QtWidgets import QWidget

from boxalarm.ui.forms import Form
from boxalarm.ui.gis.bench import Bench
from boxalarm.workbench.photographs import remove_imagery


def ask_to_remove_imagery(parent: QWidget, bench: Bench) -> None:
    names = [path.name for path in bench.open_layer.scene.imagery] if bench.open_layer else []
    if not names:
        bench.said.emit("This seat has no aerial photographs. Import… adds them.", "muted")
        return

    def submit(form: Form) -> None:
        name = form.values["file"]
        bench.change(lambda draft: remove_imagery(draft.workspace, name), form.succeed, form.refuse)

    lead = "The workspace's copy of the file is deleted at once. This cannot be undone."
    title = "Remove aerial photographs"
    Form(parent, title, {"file": names[0]}, submit, lead=lead, verb="Remove", choices={"file": names}).show()
