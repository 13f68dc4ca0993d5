"""The tables of a design, for the workbook and the sheets."""
