"""Make-believe monitors, for a process that has not started Qt yet."""

import json


def platform_with_monitors(folder, count):
    """Returns a value for QT_QPA_PLATFORM that has so many of 1920 by 1080, side by side."""
    screens = [{"name": f"{n + 1}", "x": 1920 * n, "y": 0, "width": 1920, "height": 1080} for n in range(count)]
    path = folder / f"{count}-monitors.json"
    path.write_text(json.dumps({"screens": screens, "windowFrameMargins": False}), "utf-8")
    return f"offscreen:configfile={path.name}"  # a colon in the path would end it, so run the process in that folder
