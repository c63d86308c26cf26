"""From grades to tonnes.

In: the grades of blocks, with density and thickness. Out: tonnes, grade and metal above cut-offs.
"""
