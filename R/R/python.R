# The one way into Python.

bkf_available <- function() {
  isTRUE(tryCatch(reticulate::py_module_available("bkf_r"), error = function(e) FALSE))
}

call_python <- function(.action, ...) {
  if (!bkf_available()) {
    stop("reticulate's Python has no bkf_r. Install it, restart R, and set RETICULATE_PYTHON to that Python.",
         call. = FALSE)
  }
  reply <- reticulate::import("bkf_r._for_r")$call(.action, list(...))
  for (message in reply$warnings) warning(message, call. = FALSE)
  if (!is.null(reply$error)) stop(reply$error, call. = FALSE)
  reply$value
}

# Python's seed comes from R's stream, so set.seed fixes the result.
next_seed <- function() sample.int(.Machine$integer.max, 1)

to_raw <- function(values) writeBin(as.double(values), raw())

from_raw <- function(bytes) readBin(bytes, "double", length(bytes) / 8)

whole_number <- function(value, name) {
  if (!is.numeric(value) || length(value) != 1 || !is.finite(value) || value != round(value)) {
    stop(name, " must be one whole number.", call. = FALSE)
  }
  as.integer(value)
}
