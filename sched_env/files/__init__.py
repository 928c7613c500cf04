"""Reading instances and schedules from files, and writing them.

A table passes through three stages, and each has a folder:

- `cells` turns bytes into lines of cells.
- `columns` turns those lines into a table with named columns.
- `values` turns cells into numbers, durations and dates.

An `Account` goes along, and records what was assumed. `loading` chooses the reader for a file.
 A new format belongs in one of these places:

- A text format for instances is one more `Format` in `published`.
- A kind of file that holds tables, as xlsx does, is a module in `cells` that `source` calls.
- A format for saving schedules is one more writer in `schedules.saving`.
"""
