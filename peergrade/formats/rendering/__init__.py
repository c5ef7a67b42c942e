"""A cleaned file in, safe HTML and pictures out. There is a module for each kind of file.

`isolated.render` does the work in a process of its own, and `bundle` reads what that returns.

Comments are anchored to a part's text, and to these attributes, which no file can set:

    data-line       a line of code or plain text, from 1
    data-cell       a notebook's cell, from 1, or a spreadsheet's, as B7
    data-sheet      a spreadsheet's sheet, from 1
    data-page       a page or slide, from 1
    data-picture    a picture, from 1
"""
