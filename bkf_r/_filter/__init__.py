"""The knockoff filter: from features and a response to a selection."""
