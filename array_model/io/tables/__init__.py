"""Tables as spreadsheets, programs and people save them.

One rule holds throughout: no column, unit or row is dropped silently. It is used, or named in ``Table.reading``; and
where it may be something that the table lacks, the table is refused.
"""
