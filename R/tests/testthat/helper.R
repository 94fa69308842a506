skip_if_no_python <- function() {
  if (!nzchar(Sys.getenv("RETICULATE_PYTHON"))) skip_if_not(bkf_available(), "no Python with bkf_r")
}

skip_if_no_knockoff <- function() {
  if (Sys.getenv("BKF_REQUIRE_R_KNOCKOFF") != "1") skip_if_not_installed("knockoff")
}

chain <- function(p = 6, coupling = 1.5) {
  theta <- diag(-coupling, p)
  theta[cbind(1:(p - 1), 2:p)] <- coupling
  dimnames(theta) <- rep(list(paste0("g", 1:p)), 2)
  ising_model(theta)
}
