# Every call from Python goes through guarded_call, which answers with a list and never with a condition.

guarded_call <- function(name, arguments, packages, seed) {
  raised <- character()
  keep_warning <- function(w) {
    raised <<- union(raised, conditionMessage(w))
    invokeRestart("muffleWarning")
  }
  attempt <- function() {
    for (package in packages) {
      if (!requireNamespace(package, quietly = TRUE)) return(list(absent = package))
    }
    list(value = with_seed(seed, do.call(name, lapply(arguments, revive))))
  }
  reply <- tryCatch(
    withCallingHandlers(attempt(), warning = keep_warning,
                        packageStartupMessage = function(m) invokeRestart("muffleMessage")),
    bkf_refusal = function(e) list(refusal = conditionMessage(e)),
    error = function(e) list(error = conditionMessage(e)),
    interrupt = function(e) list(error = "interrupted")
  )
  c(reply, list(warnings = raised))
}

# An error in what the user passed, which Python raises as InputError.
refuse <- function(...) stop(errorCondition(paste0(...), class = "bkf_refusal"))

# Evaluate expr under R's default generators, whatever the session uses, and put the session's state back.
with_seed <- function(seed, expr) {
  if (is.null(seed)) return(expr)
  before <- globalenv()$.Random.seed
  on.exit(
    if (is.null(before)) rm(".Random.seed", envir = globalenv())
    else assign(".Random.seed", before, envir = globalenv())
  )
  set.seed(seed, kind = "Mersenne-Twister", normal.kind = "Inversion", sample.kind = "Rejection")
  expr
}

revive <- function(value) {
  if (!inherits(value, "bkf_sparse")) return(value)
  Matrix::sparseMatrix(i = value$i, p = value$p, x = value$x, dims = value$dims, index1 = FALSE)
}

installed_version <- function(package) {
  if (nzchar(system.file(package = package))) utils::packageDescription(package, fields = "Version")
}
