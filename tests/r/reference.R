# Numbers from R's real knockoff package, so that parity is checked where it is not installed.
#   Rscript tests/r/reference.R > tests/r/reference.json
library(knockoff)
set.seed(1)
n <- 120
p <- 8
hidden <- rnorm(n)
draw <- function() 1 * (matrix(rnorm(n * p), n) + hidden > 0.3)
X <- draw()
Xk <- draw()
signal <- drop(scale(X[, 1:3] %*% c(1, -1, 1)))
responses <- list(
  gaussian = round(signal + rnorm(n), 3),
  binomial = rbinom(n, 1, plogis(2 * signal)),
  poisson = rpois(n, exp(signal / 2)),
  multinomial = findInterval(signal + rnorm(n), c(-0.6, 0.6)),
  cox = cbind(time = signif(rexp(n, exp(signal)), 5), status = rbinom(n, 1, 0.8))
)
foldid <- rep_len(1:5, n)

statistics <- lapply(setNames(nm = names(responses)), function(family) {
  y <- responses[[family]]
  list(
    y = y,
    coefdiff = stat.glmnet_coefdiff(X, Xk, y, family, cores = 1, foldid = foldid, thresh = 1e-12),
    lambdadiff = stat.glmnet_lambdadiff(X, Xk, y, family, thresh = 1e-12),
    lambdasmax = stat.glmnet_lambdasmax(X, Xk, y, family, thresh = 1e-12)
  )
})

cases <- expand.grid(size = c(5, 30, 80), digits = c(0, 2), fdr = c(0.1, 0.3), offset = 0:1)
thresholds <- lapply(seq_len(nrow(cases)), function(i) with(cases[i, ], {
  W <- round(rnorm(size, 2, 2), digits)
  list(W = W, fdr = fdr, offset = offset, threshold = as.character(knockoff.threshold(W, fdr, offset)))
}))

covariances <- list(
  chain = toeplitz(0.7^(0:9)),
  equal = 0.6 + 0.4 * diag(6),
  scaled = round(cov(X) * outer(1:p, 1:p), 4)
)
solvers <- lapply(covariances, function(Sigma) {
  list(Sigma = Sigma, equi = create.solve_equi(Sigma), sdp = create.solve_sdp(Sigma), asdp = create.solve_asdp(Sigma))
})

# create.gaussian returns mean + noise %*% root. With the seed known, so is the noise, and the two can be told apart.
Sigma <- covariances$scaled
s <- 0.8 * solvers$scaled$sdp
rows <- X[1:20, ]
seeded <- lapply(1:2, function(seed) {
  set.seed(seed)
  noise <- matrix(rnorm(length(rows)), nrow(rows))
  set.seed(seed)
  list(noise = noise, Xk = create.gaussian(rows, 1:p / 10, Sigma, diag_s = s))
})
root <- qr.solve(seeded[[1]]$noise - seeded[[2]]$noise, seeded[[1]]$Xk - seeded[[2]]$Xk)
law <- list(mu = 1:p / 10, s = s, mean = seeded[[1]]$Xk - seeded[[1]]$noise %*% root, covariance = crossprod(root))

exports <- sort(getNamespaceExports("knockoff"), method = "radix")
cat(jsonlite::toJSON(digits = 10, auto_unbox = TRUE, list(
  versions = list(knockoff = format(packageVersion("knockoff")), glmnet = format(packageVersion("glmnet"))),
  arguments = lapply(setNames(nm = exports), function(name) lapply(formals(get(name)), function(x) deparse(x)[1])),
  X = X, Xk = Xk, foldid = foldid, statistics = statistics, thresholds = thresholds, solvers = solvers, law = law,
  shrunk = matrix(corpcor::cov.shrink(X, verbose = FALSE), p)
)), "\n", sep = "")
