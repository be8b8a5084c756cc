import pytest
from PySide6.QtCore import QRect
from PySide6.QtGui import QFont, QImage, QPainter
from PySide6.QtWidgets import QApplication

from boxalarm.ui.entries import Entry, EntryList
from boxalarm.ui.qt import application

LONG = "Tell command that a PAR is due now, off the Mayday channel, and say when it is complete."


@pytest.fixture
def rows(qtbot):
    application()
    qtbot.addWidget(made := EntryList("Rows"))
    made.resize(420, 300)
    with qtbot.waitExposed(made):
        made.show()
    return made


def overflowing(rows):
    """The rows that would leave ink below themselves, if nothing clipped them."""
    QApplication.processEvents()
    found = []
    for number, entry in enumerate(rows.entries):
        box = rows.visualRect(rows.model().index(number, 0))
        image = QImage(box.width(), box.height() + 400, QImage.Format.Format_ARGB32)
        image.fill(0)
        blank = image.copy(0, box.height(), box.width(), 400)
        with QPainter(image) as painter:
            rows.paint_row(painter, QRect(0, 0, box.width(), box.height()), entry, is_selected=False)
        if image.copy(0, box.height(), box.width(), 400) != blank or box.height() != rows.height_of(entry):
            found.append(number)
    return found


def test_text_of_the_same_length_that_wraps_further_gets_a_taller_row(rows):
    rows.show_entries([Entry("One", "ii " * 30, key="1"), Entry("Two", key="2")])
    assert overflowing(rows) == []
    rows.show_entries([Entry("One", "WW " * 30, key="1"), Entry("Two", key="2")])
    assert overflowing(rows) == []


def test_rows_grow_when_only_the_width_shrinks(rows):
    rows.show_entries([Entry("One", LONG, tag="1"), Entry("Two", LONG, tag="2")])
    assert overflowing(rows) == []
    rows.resize(170, rows.height())
    assert overflowing(rows) == []


def test_rows_and_chips_follow_the_font(rows):
    rows.show_entries([Entry("One", LONG, tag="14:32:07"), Entry("Two", LONG, tag="2")])
    assert overflowing(rows) == []
    rows.setFont(QFont(rows.font().family(), 16))
    assert overflowing(rows) == []
    assert rows.tag_width > rows.fontMetrics().horizontalAdvance("14:32:07")


def test_a_scroll_bar_that_appears_leaves_every_row_whole_and_as_wide_as_the_list(rows):
    rows.show_entries([Entry("", LONG[:length], tag="1") for length in range(40, len(LONG))])
    assert overflowing(rows) == []
    assert rows.verticalScrollBar().isVisible()
    assert rows.visualRect(rows.model().index(0, 0)).width() == rows.viewport().width()


def test_a_detail_with_no_title_is_not_written_over_the_aside(rows):
    rows.show_entries([Entry("", "Short", aside="14:32"), Entry("", "Short")])
    assert overflowing(rows) == []
    assert rows.height_of(rows.entries[0]) > rows.height_of(rows.entries[1])
