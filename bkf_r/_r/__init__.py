"""The bridge to R: the only sub-package that imports rpy2. The R code it runs is in ``scripts``."""
