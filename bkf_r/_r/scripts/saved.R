# The tables in an .rds file or a workspace, in forms that can be sent to Python.

# The column names of every table, and the contents of the one called `name`, or of the only one.
saved_tables <- function(path, workspace, name) {
  objects <- if (workspace) mget(load(path, found <- new.env()), found) else readRDS(path)
  if (is_saved_table(objects)) objects <- list(table = objects)
  if (!is.list(objects) || is.null(names(objects))) objects <- list()
  tables <- Filter(is_saved_table, unclass(objects))
  chosen <- if (length(tables) == 1) 1 else match(name, names(tables))
  list(
    columns = lapply(tables, function(table) as_utf8(colnames(table))),
    table = if (length(chosen) && !is.na(chosen)) plain_table(tables[[chosen]])
  )
}

is_saved_table <- function(x) {
  if (isS4(x)) return(identical(attr(class(x), "package"), "Matrix") && requireNamespace("Matrix", quietly = TRUE))
  is.data.frame(x) || (is.matrix(x) && is.atomic(x))
}

as_utf8 <- function(x) {
  x <- as.character(x)
  unmarked <- Encoding(x) == "unknown" & validUTF8(x)
  if (any(unmarked)) Encoding(x[unmarked]) <- "UTF-8"
  enc2utf8(x)
}

plain_table <- function(x) {
  numbered <- is.data.frame(x) && !is.character(attr(x, "row.names"))
  labels <- list(rows = if (!numbered) as_utf8(rownames(x)), names = as_utf8(colnames(x)))
  if (isS4(x)) {
    for (class in c("dMatrix", "generalMatrix", "CsparseMatrix")) x <- methods::as(x, class)
    return(c(labels, list(sparse = list(x = x@x, i = x@i, p = x@p, shape = x@Dim))))
  }
  c(labels, list(columns = plain_columns(x)))
}

plain_columns <- function(x) {
  columns <- if (is.data.frame(x)) unclass(x) else lapply(seq_len(ncol(x)), function(j) unclass(x)[, j])
  unname(lapply(columns, plain_column))
}

plain_column <- function(x) {
  if (length(dim(x)) == 2) return(list(parts = plain_columns(x), names = as_utf8(colnames(x))))
  if (inherits(x, c("Date", "POSIXt"))) x <- format(x)
  if (is.factor(x)) return(list(codes = as.integer(x), levels = as_utf8(levels(x)), declared = TRUE))
  if (!typeof(x) %in% c("logical", "integer", "double", "character")) return(list(unusable = typeof(x)))
  bare <- function(v) if (is.character(v)) as_utf8(unclass(v)) else as.vector(unclass(v))
  labels <- attr(x, "labels", exact = TRUE)
  labelled <- list(
    labelled = bare(labels), labels = as_utf8(names(labels)),
    na_values = bare(attr(x, "na_values")), na_range = bare(attr(x, "na_range"))
  )
  if (!is.character(x)) return(c(labelled, list(values = bare(x), integer64 = inherits(x, "integer64"))))
  levels <- unique(bare(x))
  c(labelled, list(codes = match(bare(x), levels), levels = levels, declared = FALSE))
}
