"""The working parts of ``create_binary``."""
