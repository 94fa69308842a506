"""From files and tables as people keep them to checked features, covariates and responses."""
