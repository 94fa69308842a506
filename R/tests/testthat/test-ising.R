skip_if_no_python()

test_that("a fit recovers the model that was sampled", {
  set.seed(1)
  model <- chain()
  fit <- fit_ising(sample_ising(model, 20000))
  expect_identical(dimnames(fit$theta), dimnames(model$theta))
  expect_lt(max(abs(fit$theta - model$theta)), 0.2)
  expect_output(print(fit), "6 variables.*fitted")
})

test_that("a model survives a file, saveRDS and a change", {
  model <- chain()
  file <- tempfile()
  write_ising(model, file)
  expect_identical(read_ising(file)$theta, model$theta)
  saveRDS(model, file)
  expect_identical(dim(sample_ising(readRDS(file), 3)), c(3L, 6L))
  diag(model$theta) <- 50
  expect_true(all(sample_ising(model, 10) == 1))
})

test_that("a bad theta is refused", {
  expect_error(ising_model(matrix(1:4, 2)), "symmetric")
  expect_error(ising_model(matrix(1:6, 2)), "square")
})
