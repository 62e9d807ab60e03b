"""Pattern data in files, and the ``files`` solver, which reads them.

``export`` finds the files, ``formats`` parses each, and ``reader`` makes one response of them and a Touchstone file.
"""
