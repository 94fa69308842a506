"""The ``bkf`` command. Only ``parser`` and ``main`` load at start-up, so that ``--help`` is quick."""
