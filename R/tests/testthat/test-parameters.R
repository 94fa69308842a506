skip_if_no_python()
pi <- c(`00` = 0.4, `01` = 0.1, `10` = 0.2, `11` = 0.3)

test_that("eta has the logits and the log odds ratio, of a vector or an array", {
  expect_equal(pi_to_eta(pi), c(`1` = 0, `2` = qlogis(0.4), `1:2` = log(6)))
  expect_identical(pi_to_eta(matrix(pi, 2, byrow = TRUE)), pi_to_eta(pi))
})

test_that("the mixed parametrization is inverted", {
  for (marginal in list(0, 1, 2, "2", list(1, 2))) expect_equal(do.call(mixed_to_pi, pi_to_mixed(pi, marginal)), pi)
  expect_equal(unname(mixed_to_pi(c(`1` = 0, `2` = 0))), rep(0.25, 4))
  expect_error(pi_to_mixed(pi, list(2, 1:2)), "1:2 has an .*, so 1 needs one")
  expect_error(mixed_to_pi(c(`0` = 1)), "counted from 1")
})

test_that("the knockoff table has the model's margins", {
  model <- ising_model(matrix(c(-0.5, 1, 1, 0.3), 2))
  expect_equal(ising_probabilities(model), proportions(exp(c(`00` = 0, `01` = 0.3, `10` = -0.5, `11` = 0.8))))
  expect_equal(colSums(knockoff_table(model, "paper")), ising_probabilities(model))
  expect_equal(rowSums(knockoff_table(pi)), pi)
})
