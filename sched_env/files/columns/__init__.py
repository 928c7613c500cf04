"""The second stage of reading: from lines of cells to a table with named columns."""
