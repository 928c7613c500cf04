"""Comparing methods: instances in, tables, plots and a resumable folder of results out."""
