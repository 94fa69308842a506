library(testthat)
library(bkfr)

test_check("bkfr")
