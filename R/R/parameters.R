# Tables of probabilities, and their parameters. A set of variables is written "1:3".

ising_probabilities <- function(model) name_states(call_python("probabilities", model = send_model(model)))

pi_to_eta <- function(pi) receive_parameters(call_python("eta", pi = send_probabilities(pi)))

pi_to_gamma <- function(pi) receive_parameters(call_python("gamma", pi = send_probabilities(pi)))

pi_to_mixed <- function(pi, marginal) {
  if (is.list(marginal)) marginal <- vapply(marginal, paste, "", collapse = ":", USE.NAMES = FALSE)
  if (!is.numeric(marginal) || length(marginal) != 1 || !isTRUE(marginal %% 1 == 0)) {
    marginal <- check_sets(marginal, "marginal")
  }
  lapply(call_python("mixed", pi = send_probabilities(pi), marginal = marginal), receive_parameters)
}

mixed_to_pi <- function(eta, gamma = 0) {
  gamma <- if (is.null(names(gamma)) && length(gamma) == 1) list(all = gamma) else send_parameters(gamma, "gamma")
  name_states(call_python("pi", eta = send_parameters(eta, "eta"), gamma = gamma))
}

knockoff_table <- function(model, method = c("max_entropy", "paper"), eta = 0, C = 0) {
  is_model <- inherits(model, "ising_model")
  table <- call_python("table", model = if (is_model) send_model(model), pi = if (!is_model) send_probabilities(model),
                       method = match.arg(method), eta = eta, C = C)
  states <- names(name_states(table[, 1]))
  `dimnames<-`(table, list(X = states, Xk = states))
}

send_probabilities <- function(pi) {
  if (!is.numeric(pi)) refuse("pi must be a vector or an array of probabilities.")
  as.vector(aperm(as.array(pi)))  # the first variable varies slowest
}

name_states <- function(pi) {
  states <- rev(expand.grid(rep(list(0:1), log2(length(pi)))))
  stats::setNames(pi, do.call(paste0, states))
}

check_sets <- function(sets, name) {
  valid <- is.character(sets) && all(grepl("^[1-9][0-9]*(:[1-9][0-9]*)*$", sets)) &&
    !any(vapply(strsplit(sets, ":"), anyDuplicated, 0L) > 0) && !anyDuplicated(sets)
  if (!valid) refuse(name, ' must name different sets of variables, counted from 1, such as "1", "2" and "1:2".')
  sets
}

send_parameters <- function(values, name) {
  if (!is.numeric(values) || !all(is.finite(values))) refuse(name, " must be finite numbers.")
  list(sets = if (length(values)) check_sets(names(values), name) else character(), values = as.double(values))
}

receive_parameters <- function(sent) stats::setNames(sent$values, as.character(sent$sets))
