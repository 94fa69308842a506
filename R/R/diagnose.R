diagnose <- function(X, Xk, groups = NULL) {
  features <- send_table(X)
  copies <- send_table(Xk, "Xk")
  if ((is.null(colnames(X)) || is.null(colnames(Xk))) && ncol(X) == ncol(Xk)) copies$names <- features$names
  found <- call_python("diagnose", X = features, Xk = copies, groups = send_sets(groups, X, "groups"))
  receive_diagnostics(found, colnames(X))
}

receive_diagnostics <- function(found, names) {
  structure(
    list(trusted = found$trusted, checks = list2DF(found$checks),
         correlation = stats::setNames(found$correlation, names),
         unfindable = which(stats::setNames(found$unfindable, names)), summary = found$summary),
    class = "bkf_diagnostics"
  )
}

print.bkf_diagnostics <- function(x, ...) {
  cat("Knockoff diagnostics:", x$summary, "\n\n")
  print(x$checks, digits = 3, row.names = FALSE)
  invisible(x)
}
