# The calls of glmnet. x arrives scaled, and nothing here knows which of its columns are knockoffs.
# options are further arguments for glmnet.

fit_paths <- function(jobs, family, options) {
  lapply(jobs, function(job) {
    settings <- c(options, list(family = family, weights = job$weights))
    fit_path(job$x, job$covariates, job$y, job$factors, job$penalties, settings)
  })
}

# The path on a working set. Column k has the penalty factors[k] * penalties. x may be bytes, followed by covariates.
fit_path <- function(x, covariates, y, factors, penalties, options) {
  if (is.raw(x)) {
    size <- dim(x) + c(0, ncol(covariates))
    x <- as.double(if (ncol(covariates)) c(x, raw(length(covariates))) else x)
    dim(x) <- size
    if (ncol(covariates)) x[, size[2] - ncol(covariates) + seq_len(ncol(covariates))] <- covariates
  }
  if (ncol(x) < 2 || !any(factors > 0)) {  # glmnet takes neither, and ignores a constant column
    x <- cbind(x, 0)
    factors <- c(factors, 1)
  }
  # glmnet rescales the factors to a mean of 1.
  options$penalty.factor <- factors
  run <- function(at, ...) {
    fit_with(glmnet::glmnet, x, y, utils::modifyList(list(lambda = at * mean(factors), ...), options))
  }
  # Near separation a step of the path can be too long for glmnet. It is then tried again in much shorter ones.
  cut_short <- function(w) if (grepl("onverge", conditionMessage(w))) invokeRestart("finer")
  kept <- seq_along(penalties)
  fit <- withRestarts(withCallingHandlers(run(penalties, maxit = 1e4), warning = cut_short), finer = function() {
    finer <- sort(unique(c(penalties, penalties[1] * 0.98^(-20:500))), decreasing = TRUE)
    kept <<- match(penalties, finer)
    run(finer[seq_len(max(kept))])
  })
  if (!is.finite(fit$lambda[1])) stop("glmnet did not converge, even at its largest penalty.")
  kept <- pmin(kept, length(fit$lambda))  # a path that is cut short stands still
  by_class <- lapply(if (is.list(fit$beta)) fit$beta else list(fit$beta), as.matrix)
  by_class <- lapply(by_class, function(beta) beta[, kept, drop = FALSE])
  intercept <- matrix(if (is.null(fit$a0)) 0 else fit$a0, length(by_class), length(fit$lambda))[, kept]
  list(beta = unname(do.call(cbind, by_class)), intercept = intercept, explained = fit$dev.ratio[kept])
}

# A plain cv.glmnet: the coefficients at its penalty, with a column for each class.
cv_glmnet <- function(x, y, family, foldid, options) {
  check_options(options, glmnet::glmnet, glmnet::cv.glmnet)
  options <- c(options, list(family = family))
  run <- function(...) fit_with(glmnet::cv.glmnet, x, y, c(options, list(foldid = foldid, ...)))
  # A fold in which nothing is associated with y has no grid of its own, so then all share one.
  on_one_grid <- function(error) {
    if (!is.null(options[["lambda"]])) stop(error)
    run(lambda = fit_with(glmnet::glmnet, x, y, options)$lambda)
  }
  beta <- stats::coef(tryCatch(run(), error = on_one_grid), s = "lambda.min")
  utils::tail(if (is.list(beta)) do.call(cbind, lapply(beta, as.matrix)) else as.matrix(beta), ncol(x))
}

# For each column, n times the penalty at which it enters the path (for every class), or 0.
entry_points <- function(x, y, family, options) {
  check_options(options, glmnet::glmnet)
  fit <- fit_with(glmnet::glmnet, x, y, c(options, list(family = family)))
  entry <- function(beta) {
    active <- as.matrix(beta) != 0
    ifelse(rowSums(active) > 0, fit$lambda[max.col(active, "first")], 0)
  }
  if (!is.list(fit$beta)) return(nrow(x) * entry(fit$beta))
  # As in R's knockoff: the first class that it enters, provided that it enters them all.
  by_class <- lapply(fit$beta, entry)
  nrow(x) * do.call(pmax, by_class) * (do.call(pmin, by_class) > 0)
}

# Passes x and y by name, or glmnet would keep and deparse them as part of its call.
fit_with <- function(fitter, x, y, options) {
  if (options$family == "cox") y <- cbind(time = y[, 1], status = y[, 2])
  if (options$family %in% c("binomial", "multinomial")) {
    y <- structure(as.integer(y) + 1L, levels = as.character(0:max(y)), class = "factor")
  }
  do.call(fitter, c(list(quote(x), quote(y), standardize = FALSE), as_glmnet_takes(options)))
}

CONTROLS <- c("thresh", "maxit", "dfmax", "pmax")

# glmnet 5 wants these inside control, and is to change its default for tied times. Earlier ones know only Breslow's.
as_glmnet_takes <- function(options, known = names(formals(glmnet::glmnet))) {
  moved <- intersect(names(options), CONTROLS)
  if ("control" %in% known && length(moved)) {
    options$control <- c(options[["control"]], options[moved])
    options[moved] <- NULL
  }
  if ("cox.ties" %in% known && options$family == "cox" && is.null(options[["cox.ties"]])) options$cox.ties <- "breslow"
  options
}

# glmnet ignores arguments that it does not know.
check_options <- function(options, ...) {
  known <- unlist(lapply(list(...), function(f) names(formals(f))))
  unknown <- setdiff(names(options), c(known, CONTROLS))
  if (length(unknown)) refuse("glmnet has no argument ", chartr(".", "_", unknown[1]), ".")
}
