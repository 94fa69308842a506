# Call a function of R's knockoff package. Dots in options are already R's.
delegate <- function(name, data, options) {
  if (is.character(options$fitfun)) options$fitfun <- find_function(options$fitfun)
  level <- getOption("warn")  # create.solve_asdp resets it
  on.exit(base::options(warn = level))
  value <- do.call(getExportedValue("knockoff", name), c(unname(data), options))
  if (is.list(value)) unclass(value) else value
}

# "package::name", or the name of a function in the session.
find_function <- function(name) {
  parts <- strsplit(name, "::", fixed = TRUE)[[1]]
  if (length(parts) == 2) getExportedValue(parts[1], parts[2]) else get(name, globalenv(), mode = "function")
}
