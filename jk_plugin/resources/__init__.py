"""From grades to tonnes.

In: the grades of blocks, or the kriging of several grades, with density and thickness. Out: tonnes, grade and metal
above cut-offs; each block's class; and the lines of a resource statement, with their intervals.
"""
