"""Rows of results as CSV, workbooks and charts."""
