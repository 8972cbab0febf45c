"""The grids of a spreadsheet's sheets."""
