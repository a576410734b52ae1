"""The grammar of delimited text, which several forms share.

`sniff` finds a `Dialect`. Clean rows are then read `by_block`, and any others `by_row`.
"""
