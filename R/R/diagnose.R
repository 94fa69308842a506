diagnose <- function(X, Xk, groups = NULL) {
  found <- call_python("diagnose", X = send_table(X), Xk = send_table(Xk, "Xk"), groups = send_sets(groups, X, "groups"))
  correlation <- from_raw(found$correlation)
  names(correlation) <- colnames(X)
  structure(
    list(trusted = found$trusted, checks = as.data.frame(found$checks), correlation = correlation,
         unfindable = which(correlation > found$near_copy), summary = found$summary),
    class = "bkf_diagnostics"
  )
}

print.bkf_diagnostics <- function(x, ...) {
  cat("Knockoff diagnostics:", x$summary, "\n\n")
  print(x$checks, digits = 3, row.names = FALSE)
  invisible(x)
}
