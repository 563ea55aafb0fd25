"""Tables on disk. `read_table` goes by a file's content, `write_table` by its extension.

A format's parser gives `Cells`. `layout` finds the columns, `facts` reads the keywords, `scales` settles the scales,
and `interpret` makes the `Table`. On the way out, `outline` does the reverse for all the writers.
"""

from inkmodel.files.combine import join, merge, stack
from inkmodel.files.read import read_conditions, read_table
from inkmodel.files.reading import Reading
from inkmodel.files.write import holds_measurements, write_table

__all__ = ["Reading", "holds_measurements", "join", "merge", "read_conditions", "read_table", "stack", "write_table"]
