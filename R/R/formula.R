# The columns that a formula names. stats::terms is not used: it needs p^2 memory, and overflows on a wide table.

read_formula <- function(formula, data, covariates, id) {
  if (length(formula) != 3) refuse("The formula needs a response, as in y ~ . or y ~ a + b.")
  if (missing(data) || !(is.data.frame(data) || is.matrix(data))) refuse("data must be a data frame.")
  data <- as.data.frame(data)
  if (anyDuplicated(names(data))) refuse("data has two columns named ", names(data)[anyDuplicated(names(data))], ".")
  taken <- all.vars(formula[[2]])
  if (is.character(id) && length(id) == 1) id <- formula_of(id, data, "id")
  if (is.character(covariates) && (NROW(covariates) != nrow(data) || all(covariates %in% names(data)))) {
    covariates <- formula_of(covariates, data, "covariates")
  }
  if (inherits(id, "formula")) {
    taken <- c(taken, all.vars(id))
    id <- eval(id[[length(id)]], data, environment(id))
  }
  if (inherits(covariates, "formula")) {
    taken <- c(taken, all.vars(covariates))
    covariates <- select_terms(covariates, data, character())
  }
  taken <- c(taken, colnames(covariates))
  list(X = select_terms(formula, data, setdiff(names(data), taken)), y = eval(formula[[2]], data, environment(formula)),
       covariates = covariates, id = id)
}

formula_of <- function(columns, data, name) {
  absent <- setdiff(columns, names(data))
  if (length(absent)) refuse(name, " names no column of data: ", absent[1], ".")
  stats::as.formula(call("~", Reduce(function(sum, term) call("+", sum, term), lapply(columns, as.name))), baseenv())
}

# A data frame of the right side's terms, in which a dot stands for the columns in rest.
select_terms <- function(formula, data, rest) {
  side <- formula[[length(formula)]]
  for (name in setdiff(all.vars(side), c(".", names(data)))) {
    if (!exists(name, environment(formula))) refuse("The formula names no column of data: ", name, ".")
  }
  terms <- list_terms(side, rest)
  if (!length(terms)) refuse("The formula leaves no column.")
  columns <- as.list(data)[names(terms)]
  for (j in which(!names(terms) %in% names(data))) {
    value <- eval(terms[[j]], data, environment(formula))
    if (NROW(value) != nrow(data)) refuse("The term ", names(terms)[j], " does not have a value for each row of data.")
    columns[[j]] <- value
  }
  # A term such as poly(age, 2) is several columns.
  wide <- vapply(columns, NCOL, 0L) > 1
  names(columns) <- names(terms)
  spread <- lapply(which(wide), function(j) as.list(as.data.frame(unclass(columns[[j]]))))
  structure(c(columns[!wide], unlist(spread, recursive = FALSE)), class = "data.frame", row.names = seq_len(nrow(data)))
}

# Expressions, named as they are written. It loops along a sum, which may be thousands of calls deep.
list_terms <- function(side, rest) {
  operator <- function(term) if (is.call(term) && is.name(term[[1]])) as.character(term[[1]]) else ""
  steps <- list()
  while (operator(side) %in% c("+", "-")) {
    steps[[length(steps) + 1]] <- list(adds = operator(side) == "+", terms = list_terms(side[[length(side)]], rest))
    side <- if (length(side) == 3) side[[2]] else 0
  }
  if (operator(side) %in% c(":", "*", "^", "/", "|", "%in%", "offset")) {
    refuse("A formula here takes only + and -, not ", deparse1(side), ". For both a and b, write I(a & b).")
  }
  terms <- if (operator(side) == "(") {
    list_terms(side[[2]], rest)
  } else if (identical(side, quote(.))) {
    lapply(stats::setNames(nm = rest), as.name)
  } else if (!is.numeric(side)) {  # there is always an intercept
    stats::setNames(list(side), if (is.name(side)) as.character(side) else deparse1(side))
  }
  for (step in rev(steps)) {
    terms <- if (step$adds) c(terms, step$terms) else terms[!names(terms) %in% names(step$terms)]
  }
  terms[!duplicated(names(terms))]
}
