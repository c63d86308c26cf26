"""From files to columns.

In: text files and workbooks as they really come, or columns in memory. Out: a table whose columns are found by role.
"""
