"""``report.html``: one self-contained page that an engineer can hand to a colleague."""
