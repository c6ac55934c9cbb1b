"""Reads a table as people keep it: a CSV file, a workbook, columns of numbers, or a printer listing."""

from mitaspy.tools.tables.reader import read_table
from mitaspy.tools.tables.table import Column, DataTable

__all__ = ["Column", "DataTable", "read_table"]
