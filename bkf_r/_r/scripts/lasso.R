# The lasso fits behind the glmnet statistics. x arrives scaled, and nothing here knows which of its
# columns are knockoffs. options are further arguments for glmnet.

# The coefficients at the cross-validated penalty, a column for each class, and that penalty.
# copies says how many observations each row stands for.
cv_lasso <- function(x, y, family, foldid, options, early_stop, copies = NULL) {
  check_options(options, glmnet::glmnet, glmnet::cv.glmnet)
  y <- glmnet_response(y, family)
  searchable <- family == "gaussian" && length(options$lambda) > 100 &&
    all(names(options) %in% c("lambda", "penalty.factor", "thresh", "maxit")) &&
    all(is.finite(options$penalty.factor))
  if (early_stop && searchable) return(search_grid(x, y, foldid, options, copies))
  if (!is.null(copies)) options$weights <- copies

  run <- function(...) {
    fit_with(glmnet::cv.glmnet, x, y, c(options, list(family = family, foldid = foldid, ...)))
  }
  stoppable <- early_stop && !any(c("dfmax", "pmax", "keep", "relax") %in% names(options))
  cv <- if (stoppable) grow_path(run, dim(x), foldid) else run()
  beta <- stats::coef(cv, s = "lambda.min")
  beta <- if (is.list(beta)) do.call(cbind, lapply(beta, as.matrix)) else as.matrix(beta)
  list(beta = utils::tail(beta, ncol(x)), lambda = cv$lambda.min)
}

# For each column, n times the penalty at which it enters the path (for every class), or 0.
entry_points <- function(x, y, family, options) {
  check_options(options, glmnet::glmnet)
  fit <- fit_with(glmnet::glmnet, x, glmnet_response(y, family), c(options, list(family = family)))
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
  do.call(fitter, c(list(quote(x), quote(y), standardize = FALSE), options))
}

glmnet_response <- function(y, family) {
  if (family == "cox") return(cbind(time = y[, 1], status = y[, 2]))
  if (family %in% c("binomial", "multinomial")) factor(y) else y
}

# glmnet ignores arguments that it does not know.
check_options <- function(options, ...) {
  known <- unlist(lapply(list(...), function(f) names(formals(f))))
  unknown <- setdiff(names(options), c(known, "thresh", "maxit", "dfmax", "pmax"))
  if (length(unknown)) refuse("glmnet has no argument ", chartr(".", "_", unknown[1]), ".")
}
