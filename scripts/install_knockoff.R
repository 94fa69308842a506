# Install knockoff from R's own repository, or else its first mirror. The main job does not need it.
if (nzchar(system.file(package = "knockoff"))) quit()

give_up <- function(reason) {
  message(reason, ", so R's knockoff is left out; 'bkf doctor' says how to add it later.")
  quit()
}
if ("@CRAN@" %in% getOption("repos")) chooseCRANmirror(ind = 1, local.only = TRUE)
options(timeout = 15)
offered <- suppressWarnings(tryCatch(rownames(available.packages()), error = function(e) NULL))
if (!"knockoff" %in% offered) give_up("CRAN cannot be reached")

target <- .libPaths()[1]
if (file.access(target, 2) != 0) {
  target <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
  dir.create(target, recursive = TRUE, showWarnings = FALSE)
}
options(timeout = 300)
Sys.setenv(CPATH = R.home("include"))  # or Rdsdp does not find R.h on Debian
message("Installing R's knockoff into ", target)
try(install.packages("knockoff", lib = target, quiet = TRUE))
if (!dir.exists(file.path(target, "knockoff"))) give_up("The build failed")
