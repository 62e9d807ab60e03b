"""``mlaas reproduce``: the papers' cases, run as the project files that they are, beside the published figures."""
