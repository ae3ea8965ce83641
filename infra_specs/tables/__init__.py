"""Timetables in CSV files and workbooks."""
