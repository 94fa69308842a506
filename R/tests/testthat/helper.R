skip_if_no_python <- function() {
  if (Sys.getenv("BKF_REQUIRE_PYTHON") != "1") skip_if_not(bkf_available(), "no Python with bkf_r")
}

skip_if_no_knockoff <- function() {
  if (Sys.getenv("BKF_REQUIRE_R_KNOCKOFF") != "1") skip_if_not_installed("knockoff")
}

chain <- function(p = 6, coupling = 1.5) {
  theta <- diag(-coupling, p)
  theta[cbind(1:(p - 1), 2:p)] <- coupling
  dimnames(theta) <- rep(list(paste0("g", 1:p)), 2)
  ising_model(theta)
}

# Features of every type, of which the first six raise y.
patients <- function(n = 150) {
  set.seed(1)
  table <- as.data.frame(matrix(rbinom(n * 10, 1, 0.4), n, dimnames = list(NULL, paste0("g", 1:10))))
  y <- 2 * rowSums(table[1:6]) + rnorm(n)
  table$g1 <- table$g1 == 1
  table$g2 <- factor(table$g2, labels = c("wild", "mutant"))
  table$g3 <- c("no", "yes")[table$g3 + 1]
  table$g10 <- factor(sample(c("a", "b", "c"), n, TRUE))
  cbind(table, age = round(rnorm(n, 50, 10)), y = round(y, 2))
}

marginal <- function(X, Xk, y) abs(cor(X, y)) - abs(cor(Xk, y))
