ising_model <- function(theta, coding = c("0/1", "-1/1")) {
  model <- new_model(as.matrix(theta), match.arg(coding), FALSE, NULL)
  receive_model(call_python("describe", model = send_model(model)))
}

fit_ising <- function(X, ebic_gamma = 0) {
  model <- receive_model(call_python("fit", X = send_table(X), ebic_gamma = ebic_gamma))
  if (is.null(colnames(X))) dimnames(model$theta) <- NULL
  model
}

sample_ising <- function(model, n, sweeps = 200) {
  X <- call_python("sample", model = send_model(model), n = n, sweeps = sweeps, seed = next_seed())
  colnames(X) <- colnames(model$theta)
  X
}

read_ising <- function(file) receive_model(call_python("load", path = path.expand(file)))

write_ising <- function(model, file) {
  call_python("save", model = send_model(model), path = path.expand(file))
  invisible(model)
}

print.ising_model <- function(x, ...) {
  cat("Ising model: ", ncol(x$theta), " variables, ", sum(x$theta[upper.tri(x$theta)] != 0), " edges, coded ",
      x$coding, if (x$fitted) ", fitted to data", "\n", sep = "")
  invisible(x)
}

new_model <- function(theta, coding, fitted, ones) {
  structure(list(theta = theta, coding = coding, fitted = fitted, ones = ones), class = "ising_model")
}

receive_model <- function(sent) {
  if (length(sent$labels)) dimnames(sent$theta) <- list(sent$labels, sent$labels)
  new_model(sent$theta, sent$coding, sent$fitted, sent$ones)
}

# It is matched to X by position unless both have names.
send_model <- function(model, X = model$theta) {
  if (!inherits(model, "ising_model")) refuse("model must come from ising_model or fit_ising.")
  if (!is.numeric(model$theta)) refuse("theta must be a square matrix of numbers.")
  list(theta = unname(model$theta), labels = if (!is.null(colnames(X))) colnames(model$theta), coding = model$coding,
       fitted = model$fitted, ones = model$ones)
}
