"""Driving HFSS through PyAEDT.

In the caller's process, ``solver`` opens a ``session``, which sends ``jobs`` over a ``connection`` and checks the
``results``. In a ``worker`` process that can be ended at any time, ``desktop``, ``building``, ``solving``,
``setups`` and ``sources`` make the calls to PyAEDT.
"""
