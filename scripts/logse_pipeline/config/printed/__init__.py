"""Reads a table of printed values as people type it, or as a spreadsheet or LaTeX has it."""
