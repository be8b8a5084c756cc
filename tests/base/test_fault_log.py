import logging

from boxalarm.base import fault_log


def test_the_programs_log_is_rotated(monkeypatch):
    monkeypatch.setattr(fault_log, "MAX_BYTES", 2000)
    path = fault_log.start_logging()
    for number in range(500):
        logging.getLogger("boxalarm.test").warning("line %d é", number)
    sizes = [each.stat().st_size for each in path.parent.iterdir()]
    assert (len(sizes), max(sizes) < 2100) == (fault_log.KEPT + 1, True)
    assert path.read_text(encoding="utf-8").endswith("line 499 é\n")
