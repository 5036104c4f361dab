"""Edition 1 of the rules for reading a table, by which the first release's ships were stored.

A stored transfer must give the figures that it was issued with, so nothing here may change. It
refuses nothing, as it sees only tables that were accepted then.
"""
