"""XLSX, XLSB, XLS and ODS. Calamine reads the values, after a scan of each format for what it does not show.

A scan gives a `TabScan` of every tab, in the workbook's order.
"""
