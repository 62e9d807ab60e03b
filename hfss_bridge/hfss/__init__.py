"""Driving HFSS through PyAEDT.

In the caller's process, ``solver`` opens a ``session`` with its ``settings``. The session makes working copies in
``files``, has a ``client`` send ``messages`` over a ``connection``, and checks the ``results``. In a ``worker`` process
that can be ended at any time, ``scripting`` makes the calls to PyAEDT. A failure ends in a ``bug_report``.

A project's ``parameters`` are tried on the user's design by the ``parameter_survey``, before anything is solved.
"""
