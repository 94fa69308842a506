# The three filters. Each is written once, in Python.

binary.filter <- function(X, ...) UseMethod("binary.filter")

stable.filter <- function(X, ...) UseMethod("stable.filter")

conditional.filter <- function(X, ...) UseMethod("conditional.filter")

binary.filter.default <- function(X, y, knockoffs = create.binary, statistic = NULL, fdr = 0.1, offset = 1,
                                  model = NULL, family = NULL, covariates = NULL, groups = NULL, group_cut = 0.7,
                                  missing = "raise", seed = NULL, yes = NULL, no = NULL, na = NULL,
                                  transform = NULL, id = NULL, ...) {
  run_filter(..., kind = "binary", given = environment())
}

stable.filter.default <- function(X, y, knockoffs = create.binary, statistic = NULL, fdr = 0.1, offset = 1,
                                  draws = 50, model = NULL, family = NULL, covariates = NULL, groups = NULL,
                                  group_cut = 0.7, missing = "raise", seed = NULL, yes = NULL, no = NULL, na = NULL,
                                  transform = NULL, id = NULL, ...) {
  run_filter(..., kind = "stable", given = environment())
}

conditional.filter.default <- function(X, y, fdr = 0.1, adjustment = "weighted", model = NULL, family = NULL,
                                       covariates = NULL, groups = NULL, group_cut = 0.7, missing = "raise",
                                       seed = NULL, yes = NULL, no = NULL, na = NULL, transform = NULL, id = NULL,
                                       ...) {
  run_filter(..., kind = "conditional", given = environment())
}

formula_method <- function(filter) {
  function(formula, data, covariates = NULL, id = NULL, ...) {
    parts <- read_formula(formula, data, covariates, id)
    filter(parts$X, parts$y, covariates = parts$covariates, id = parts$id, ...)
  }
}

binary.filter.formula <- formula_method(binary.filter.default)

stable.filter.formula <- formula_method(stable.filter.default)

conditional.filter.formula <- formula_method(conditional.filter.default)

# given is the frame of the method that was called.
run_filter <- function(..., kind, given) {
  unknown <- c(setdiff(...names(), c("", NA)), "in that place")
  if (...length()) refuse(kind, ".filter has no argument ", unknown[1], ".")
  if (eval(quote(base::missing(y)), given)) refuse("Give X and y, or a formula and data.")
  a <- as.list(given)
  X <- send_table(a$X)
  y <- send_columns(a$y, "y")
  if (!is.null(a$covariates) && NROW(a$covariates) != nrow(a$X)) refuse(rows_differ("covariates", a$covariates, a$X))
  if (NROW(a$y) != nrow(a$X)) refuse(rows_differ("y", a$y, a$X))
  if (is.function(a$family)) a$family <- a$family()
  if (inherits(a$family, "family")) a$family <- a$family$family

  own <- list()
  own$knockoffs <- if (!identical(a$knockoffs, create.binary)) a$knockoffs
  own$statistic <- a$statistic
  if (!is.null(own$knockoffs) && !is.null(a$model)) refuse("Give knockoffs or model, not both.")
  settings <- c("fdr", "offset", "draws", "adjustment", "family", "group_cut", "missing", "transform")
  sent <- c(
    list("filter", kind = kind, X = X, y = y, covariates = send_columns(a$covariates, "covariates"),
         groups = send_sets(a$groups, a$X, "groups"), model = if (!is.null(a$model)) send_model(a$model, a$X),
         id = if (!is.null(a$id)) as.vector(plain_id(a$id)), own = Map(lend, own, names(own)),
         seed = if (is.null(a$seed)) next_seed() else a$seed),
    a[names(a) %in% settings], lapply(a[c("yes", "no", "na")], send_meanings)
  )
  receive_result(do.call(call_python, sent), kind, named = !is.null(colnames(a$X)))
}

rows_differ <- function(name, value, X) paste0(name, " has ", NROW(value), " rows, but X has ", nrow(X), ".")

plain_id <- function(id) if (is.numeric(id) && !is.object(id)) id else enc2utf8(as.character(id))

# Values, or values for each pattern of column names.
send_meanings <- function(values) {
  if (is.factor(values)) values <- as.character(values)
  if (is.null(names(values))) values else lapply(split(unname(values), names(values)), unlist)
}

# Let Python call a function of the user's, and say which arguments it takes.
lend <- function(step, name) {
  if (!is.function(step)) refuse(name, " must be a function. Pass it without calling it.")
  if (is.null(session$bkf_r)) connect()
  session$scripts[[paste0("own_", name)]] <- function(data, names, offered) {
    colnames(data[[1]]) <- names
    if (length(data) > 1) colnames(data[[2]]) <- names
    if (length(data) > 2 && NCOL(data[[3]]) == 2) colnames(data[[3]]) <- c("time", "status")
    if (!is.null(offered$covariates)) offered$covariates <- list2DF(offered$covariates)
    if (!is.null(offered$groups)) offered$groups <- offered$groups + 1
    made <- do.call(step, c(unname(data), offered))
    if (inherits(made, "knockoff.variables")) refuse("Fixed-X knockoffs change X, so they need knockoff.filter.")
    unname(as.matrix(made))
  }
  as.character(names(formals(step)))
}
