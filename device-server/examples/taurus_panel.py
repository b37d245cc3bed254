"""A Taurus panel for the bench. Usage: taurus_panel.py [DEVICE_PATTERN [SCREENSHOT.png]]

The pattern is lab/{}/1 with a database, and tango-nodb://127.0.0.1:45450/lab/{}/1 without.
"""
import sys

from taurus.external.qt import Qt
from taurus.qt.qtgui.application import TaurusApplication
from taurus.qt.qtgui.button import TaurusCommandButton
from taurus.qt.qtgui.panel import TaurusForm

SCREENSHOT_DELAY_MS = 3000

# For each device: its attributes, then its commands.
GROUPS = {
    "apd": (
        ["State", "Simulated", "PhotonRate", "PhotonRateError", "CountRate", "Quality", "SampleTime"],
        ["Start", "Stop"],
    ),
    "stage": (["State", "X", "Y"], ["Home", "Stop"]),
    "scan": (["State", "XStep", "YStep", "Samples", "Progress", "RingRadius"], ["Start", "Pause", "Resume", "Abort"]),
}


def group(device: str, attributes: list[str], commands: list[str]) -> Qt.QGroupBox:
    box = Qt.QGroupBox(device)
    layout = Qt.QGridLayout(box)
    form = TaurusForm(withButtons=False)
    form.setModel([f"{device}/{name}" for name in attributes])
    # The form spans the first row, above a row of buttons.
    layout.addWidget(form, 0, 0, 1, len(commands))
    for column, name in enumerate(commands):
        button = TaurusCommandButton(command=name)
        button.setModel(device)
        layout.addWidget(button, 1, column)
    return box


def main(pattern: str = "lab/{}/1", screenshot: str = "") -> None:
    application = TaurusApplication([sys.argv[0]], cmd_line_parser=None)
    window = Qt.QWidget(windowTitle="apd-edge")
    layout = Qt.QHBoxLayout(window)
    for name, (attributes, commands) in GROUPS.items():
        layout.addWidget(group(pattern.format(name), attributes, commands))
    window.resize(1300, 340)
    window.show()

    def finish() -> None:
        window.grab().save(screenshot)
        texts = [label.text() for label in window.findChildren(Qt.QLabel)]
        print("\n".join(texts), flush=True)
        application.quit()

    if screenshot:
        Qt.QTimer.singleShot(SCREENSHOT_DELAY_MS, finish)
    application.exec_()


if __name__ == "__main__":
    main(*sys.argv[1:])
