# Two ways to reach cv.glmnet's choice of penalty without the long, slow end of the path.

# Any family. dfmax cuts each fold's path short and leaves it otherwise unchanged; it is doubled until the
# error has clearly turned up over the stretch that every fold reached.
grow_path <- function(run, size, foldid) {
  dfmax <- max(50, min(size[1] %/% 3, 150))
  while (dfmax < min(size)) {
    cv <- run(dfmax = dfmax, pmax = size[2], keep = TRUE)
    last <- min(length(cv$cvm), reached_by_all_folds(cv$fit.preval, foldid))
    error <- if (cv$name %in% c("AUC", "C-index")) -cv$cvm else cv$cvm
    best <- cv$index[1]
    if (best < last && cv$lambda[last] < 0.7 * cv$lambda[best] &&
        error[last] > error[best] + cv$cvsd[best] / 2) return(cv)
    dfmax <- 2 * dfmax
  }
  run()
}

# Past the end of a fold's path, its predictions stand still.
reached_by_all_folds <- function(predictions, foldid) {
  if (length(dim(predictions)) == 3) predictions <- predictions[, 1, ]
  steps <- ncol(predictions)
  if (is.null(steps) || steps < 2) return(0)
  moved <- rowsum(abs(predictions[, -1, drop = FALSE] - predictions[, -steps, drop = FALSE]), foldid)
  min(apply(moved > 0, 1, function(step) max(0, which(step))))
}

STRIDE <- 8  # the coarse pass fits every STRIDE-th penalty
ROUGH <- 1e-6  # and stops at this tolerance

# The Gaussian family on a fine grid. A coarse pass finds the valley of the error, and a fine pass its floor.
search_grid <- function(x, y, foldid, options, copies) {
  if (is.null(copies)) copies <- rep(1, length(y))
  n <- sum(copies)
  grid <- sort(options$lambda, decreasing = TRUE)
  weight <- if (is.null(options$penalty.factor)) rep(1, ncol(x)) else options$penalty.factor
  weight <- weight / mean(weight)  # as glmnet rescales it
  options$lambda <- options$penalty.factor <- NULL

  path <- function(rows, columns, at, thresh = NULL) {
    settings <- list(
      lambda = grid[at] * mean(weight[columns]), penalty.factor = weight[columns], weights = copies[rows],
      thresh = thresh,
      type.gaussian = if (length(columns) < 300 && is.null(thresh)) "covariance" else "naive"
    )
    settings <- utils::modifyList(Filter(Negate(is.null), settings), options)
    fit <- fit_with(glmnet::glmnet, x[rows, columns, drop = FALSE], y[rows], settings)
    reached <- pmin(seq_along(at), length(fit$lambda))
    list(a0 = fit$a0[reached], beta = as.matrix(fit$beta)[, reached, drop = FALSE])
  }
  residuals <- function(fit, rows, columns, at = seq_along(fit$a0)) {
    used <- which(rowSums(fit$beta[, at, drop = FALSE] != 0) > 0)
    fitted <- x[rows, columns[used], drop = FALSE] %*% fit$beta[used, at, drop = FALSE]
    y[rows] - as.matrix(fitted) - rep(fit$a0[at], each = length(rows))
  }
  all_columns <- seq_len(ncol(x))
  held_out <- split(seq_along(y), foldid)
  training <- lapply(held_out, function(rows) seq_along(y)[-rows])

  strides <- unique(c(seq(1, length(grid), by = STRIDE), length(grid)))

  # Pilot: guess the valley by generalised cross-validation, so that most searches need one coarse pass. It
  # lies near noise / sqrt(n). A wrong guess costs only time.
  depth <- 4
  gcv <- stats::sd(y)
  repeat {
    depth <- min(length(strides), max(depth + 4, sum(grid[strides] > 0.9 * min(gcv) / sqrt(n))))
    pilot <- path(seq_along(y), all_columns, strides[1:depth], ROUGH)
    free <- pmax(1 - colSums(pilot$beta != 0) / n, 0.01)
    gcv <- sqrt(colMeans(residuals(pilot, seq_along(y), all_columns)^2)) / free
    if (which.min(gcv) < depth - 1 || depth == length(strides)) break
  }

  # Coarse: on down the grid until the error is two paired standard errors above its least.
  fits <- vector("list", length(held_out))
  share <- copies[unlist(held_out)] / n
  loss <- NULL
  repeat {
    done <- if (is.null(loss)) 0 else ncol(loss)
    more <- strides[seq(done + 1, min(length(strides), if (done) done + 6 else which.min(gcv) + 6))]
    further <- lapply(training, path, all_columns, more, ROUGH)
    fits <- Map(function(old, new) list(a0 = c(old$a0, new$a0), beta = cbind(old$beta, new$beta)), fits, further)
    loss <- cbind(loss, do.call(rbind, Map(residuals, further, held_out, list(all_columns)))^2)
    error <- colSums(loss * share)
    best <- which.min(error)
    last <- length(error)
    rise <- loss[, last] - loss[, best]
    turned <- last - best >= 3 && error[last] - error[best] > 2 * stats::sd(rise) / sqrt(n)
    if (turned || last == length(strides)) break
  }

  # Fine: between the neighbours of every coarse point that is nearly as good as the best, and on the
  # columns whose gradient comes within 15% of the penalty there.
  near <- range(which(error <= error[best] * 1.001))
  valley <- seq(max(1, near[1] - 1), min(last, near[2] + 1))
  window <- seq(strides[min(valley)], strides[max(valley)])
  fine_loss <- function(fit, train, test) {
    pull <- matrix(0, length(y), length(valley))
    pull[train, ] <- residuals(fit, train, all_columns, valley) * copies[train] / sum(copies[train])
    gradient <- abs(as.matrix(Matrix::crossprod(x, pull)))
    columns <- which(rowSums(gradient >= 0.85 * outer(weight, grid[strides[valley]])) > 0)
    if (sum(weight[columns] > 0) < 2) columns <- all_columns  # too few for glmnet
    colSums(copies[test] * residuals(path(train, columns, window), test, columns)^2)
  }
  chosen <- window[which.min(Reduce(`+`, Map(fine_loss, fits, training, held_out)))]

  at <- c(strides[strides < chosen], chosen)
  list(beta = path(seq_along(y), all_columns, at)$beta[, length(at), drop = FALSE], lambda = grid[chosen])
}
