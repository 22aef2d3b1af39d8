"""The programs whose text files are known. A new one is a module and a line in one of the two tables."""

from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.formats.text.file import TextFile
from moodwave_edge.formats.text.layout import Layout
from moodwave_edge.formats.text.layouts import biopac, mind_monitor, mindwave, openbci, plain

BY_OPENING = (openbci.gui, openbci.sd_card, openbci.brainflow, biopac.export)
"""Known by their first lines."""
BY_HEADINGS = (mind_monitor.log, mindwave.log)
"""Plain tables, known by the names of their columns."""


def find_layout(text: TextFile, options: ReadOptions) -> Layout:
    for recognise in BY_OPENING:
        if layout := recognise(text):
            return layout
    table = plain.table(text, options)
    return next((layout for refine in BY_HEADINGS if (layout := refine(text, table, options))), table)
