"""Tables in CSV files, workbooks and data frames, and the timetables in them.

`files`, `table`, `workbook` and `number_formats` give any table as rows of cells. The rest read a timetable:
`titles` and `columns` its header, `shapes` its layout on the sheet, `records` its rows, `units` and `dates`
its cells, and `runs` and `rows` gather those into trains.
"""
