"""Text, files, plots and the report. They take plain frames, and know nothing of how those were computed."""
