"""Timetables in CSV files, workbooks and data frames."""
