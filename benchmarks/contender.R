# R's knockoff.filter with its defaults, on one core. It answers as contenders.py does.
arguments <- commandArgs(TRUE)
file_of <- function(stem, i) file.path(arguments[1], paste0(stem, i, ".txt"))
work <- function(i) {
  X <- as.matrix(read.table(file_of("X", i)))
  y <- scan(file_of("y", i), quiet = TRUE)
  one_core <- function(X, X_k, y) knockoff::stat.glmnet_coefdiff(X, X_k, y, cores = 1)
  seconds <- system.time(result <- knockoff::knockoff.filter(X, y, statistic = one_core, fdr = 0.2))[["elapsed"]]
  writeLines(as.character(result$selected - 1), file_of("made", i))
  seconds
}
set.seed(1)
invisible(work(0))
cold <- proc.time()[["elapsed"]]
seconds <- sapply(seq_len(as.integer(arguments[2])), work)
status <- if (file.exists("/proc/self/status")) grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
peak <- if (length(status)) 1024 * as.numeric(gsub("\\D", "", status)) else NaN
cat(sprintf('{"cold": %f, "seconds": [%s], "peak": %.0f}\n', cold, paste(seconds, collapse = ", "), peak))
