"""The programs whose text files are known. A new one is a module and an entry in one of the two tuples below."""

from moodwave_edge.formats.options import ReadOptions
from moodwave_edge.formats.text.file import TextFile
from moodwave_edge.formats.text.layout import Layout
from moodwave_edge.formats.text.layouts import biopac, mind_monitor, mindwave, openbci, plain

BY_OPENING = (openbci.gui_layout, openbci.sd_card_layout, openbci.brainflow_layout, biopac.export_layout)
"""Each recognises a file by its first lines, and returns its layout or None."""
BY_HEADINGS = (mind_monitor.log_layout, mindwave.log_layout)
"""Each recognises a plain file by the names of its columns, and returns a refined layout or None."""


def find_layout(text: TextFile, options: ReadOptions) -> Layout:
    for recognise in BY_OPENING:
        if layout := recognise(text):
            return layout
    plain_layout = plain.layout_of(text, options)
    for refine in BY_HEADINGS:
        if layout := refine(text, plain_layout, options):
            return layout
    return plain_layout
