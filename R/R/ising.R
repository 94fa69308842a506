ising_model <- function(theta, coding = c("0/1", "-1/1")) {
  model <- new_model(as.matrix(theta), match.arg(coding), FALSE, NULL)
  receive_model(call_python("describe", model = python_model(model)))
}

fit_ising <- function(X, ebic_gamma = 0) {
  receive_model(call_python("fit", X = send_table(X), ebic_gamma = ebic_gamma))
}

sample_ising <- function(model, n, sweeps = 200) {
  bytes <- call_python("sample", model = python_model(model), n = whole_number(n, "n"),
                       sweeps = whole_number(sweeps, "sweeps"), seed = next_seed())
  X <- matrix(from_raw(bytes), n)
  colnames(X) <- colnames(model$theta)
  X
}

read_ising <- function(file) receive_model(call_python("load", path = path.expand(file)))

write_ising <- function(model, file) {
  call_python("save", model = python_model(model), path = path.expand(file))
  invisible(model)
}

print.ising_model <- function(x, ...) {
  cat("Ising model: ", ncol(x$theta), " variables, ", sum(x$theta[upper.tri(x$theta)] != 0), " edges, coded ",
      x$coding, if (x$fitted) ", fitted to data", "\n", sep = "")
  invisible(x)
}

new_model <- function(theta, coding, fitted, ones) {
  structure(list(theta = theta, coding = coding, fitted = fitted, ones = ones), kept = new.env(), class = "ising_model")
}

receive_model <- function(sent) {
  theta <- matrix(from_raw(sent$theta), sent$p)
  if (length(sent$labels)) dimnames(theta) <- list(sent$labels, sent$labels)
  new_model(theta, sent$coding, sent$fitted, sent$ones)
}

# The Python model holds the set-up of its knockoffs. It is made anew if the R object was changed or reloaded.
python_model <- function(model) {
  if (!inherits(model, "ising_model")) stop("model must come from ising_model or fit_ising.", call. = FALSE)
  if (!is.numeric(model$theta)) stop("theta must be a square matrix of numbers.", call. = FALSE)
  kept <- attr(model, "kept")
  state <- lapply(model, identity)
  if (!identical(kept$state, state) || reticulate::py_is_null_xptr(kept$python)) {
    listed <- function(x) if (length(x)) as.list(x)
    kept$python <- call_python("model", theta = to_raw(model$theta), p = ncol(model$theta), coding = model$coding,
                               labels = listed(colnames(model$theta)), fitted = model$fitted, ones = listed(model$ones))
    kept$state <- state
  }
  kept$python
}
