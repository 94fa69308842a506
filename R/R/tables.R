# Tables to Python and back, keeping their class, types and names.

as_columns <- function(X, name) {
  if (inherits(X, "Matrix")) X <- as.matrix(X)
  if (!(is.matrix(X) || is.data.frame(X)) || any(dim(X) == 0)) {
    stop(name, " must be a matrix or a data frame with at least one row and one column.", call. = FALSE)
  }
  columns <- if (is.data.frame(X)) as.list(X) else lapply(seq_len(ncol(X)), function(j) X[, j])
  if (!all(vapply(columns, function(x) is.atomic(x) && is.null(dim(x)), NA))) {
    stop(name, " has a column that is a list or a matrix.", call. = FALSE)
  }
  unname(lapply(columns, function(x) if (is.character(x)) factor(x) else x))
}

send_table <- function(X, name = "X") {
  if (is.null(X)) return(NULL)
  columns <- as_columns(X, name)
  list(
    values = to_raw(unlist(lapply(columns, as.double))),
    levels = lapply(columns, function(x) as.list(levels(x))),
    names = as.list(if (is.null(colnames(X))) seq_along(columns) else colnames(X)),
    named = !is.null(colnames(X))
  )
}

receive_table <- function(bytes, X) {
  columns <- as_columns(X, "X")
  values <- matrix(from_raw(bytes), nrow(X))
  if (inherits(X, "Matrix")) X <- as.matrix(X)
  for (j in seq_along(columns)) {
    old <- columns[[j]]
    new <- if (is.factor(old)) levels(old)[values[, j]] else as.vector(values[, j], typeof(old))
    if (is.data.frame(X)) X[[j]][] <- new else X[, j] <- new
  }
  X
}

# A label for each column, from one already, or from a list of positions (from 1) or names.
send_sets <- function(sets, X, name) {
  if (is.null(sets)) return(NULL)
  if (!is.list(sets)) {
    if (anyNA(sets)) stop(name, " has missing labels.", call. = FALSE)
    return(as.list(match(sets, unique(sets))))
  }
  members <- lapply(sets, function(set) match(set, if (is.character(set)) colnames(X) else seq_len(ncol(X))))
  if (anyNA(unlist(members))) {
    stop(name, " names no column of X: ", unlist(sets)[is.na(unlist(members))][1], ". Positions count from 1.",
         call. = FALSE)
  }
  if (anyDuplicated(unlist(members))) stop(name, " names a column more than once.", call. = FALSE)
  labels <- length(sets) + seq_len(ncol(X))
  labels[unlist(members)] <- rep(seq_along(sets), lengths(members))
  as.list(labels)
}
