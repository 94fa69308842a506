# Every call from Python goes through answer, which replies with a list and never with a condition.

# The request and the reply are serialized; see wire.py.
answer <- function(request) {
  request <- unserialize(request)
  raised <- character()
  keep_warning <- function(w) {
    raised <<- union(raised, conditionMessage(w))
    invokeRestart("muffleWarning")
  }
  attempt <- function() {
    for (package in request$packages) {
      if (!isNamespaceLoaded(package) && !requireNamespace(package, quietly = TRUE)) return(list(absent = package))
    }
    list(value = with_seed(request$seed, do.call(request$name, request$arguments)))
  }
  reply <- tryCatch(
    withCallingHandlers(attempt(), warning = keep_warning,
                        packageStartupMessage = function(m) invokeRestart("muffleMessage")),
    bkf_refusal = function(e) list(refusal = conditionMessage(e)),
    error = function(e) list(error = conditionMessage(e)),
    interrupt = function(e) list(interrupted = TRUE)
  )
  serialize(c(reply, list(warnings = raised)), NULL, xdr = FALSE, version = 2)
}

# An error in what the user passed, which Python raises as InputError.
refuse <- function(...) stop(errorCondition(paste0(...), class = "bkf_refusal"))

# Evaluate expr under R's default generators, whatever the session uses, and put the session's state back.
with_seed <- function(seed, expr) {
  if (is.null(seed)) return(expr)
  before <- globalenv()$.Random.seed
  kinds <- RNGkind()
  on.exit(
    if (is.null(before)) {  # then no seed records the kinds
      suppressWarnings(RNGkind(kinds[1], kinds[2], kinds[3]))
      rm(".Random.seed", envir = globalenv())
    } else {
      assign(".Random.seed", before, envir = globalenv())
      RNGkind()  # R reads the kinds from the seed only when it next needs them
    }
  )
  set.seed(seed, kind = "Mersenne-Twister", normal.kind = "Inversion", sample.kind = "Rejection")
  expr
}

preload <- function(package) suppressMessages(suppressWarnings(requireNamespace(package, quietly = TRUE)))

installed_version <- function(package) {
  description <- system.file("DESCRIPTION", package = package)
  if (nzchar(description)) read.dcf(description, "Version")[[1]]
}

# The user's profile may choose the library, as renv's does. What it prints must stay out of Python's output.
read_profile <- function() {
  named <- Sys.getenv("R_PROFILE_USER")
  found <- Filter(file.exists, if (nzchar(named)) named else c(".Rprofile", "~/.Rprofile"))
  if (!length(found)) return(invisible())
  sink(stderr())
  on.exit(sink())
  try({
    source(found[1])
    if (is.function(globalenv()$.First)) globalenv()$.First()
  })
  invisible()
}
