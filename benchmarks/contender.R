# R's knockoff.filter with its defaults. It answers as contenders.py does.
arguments <- commandArgs(TRUE)
file_of <- function(stem, i, end = ".txt") file.path(arguments[1], paste0(stem, i, end))
seconds_of <- function(time) if (arguments[3] == "1") sum(time[-3]) else time[["elapsed"]]
work <- function(i) {
  y <- scan(file_of("y", i), quiet = TRUE)
  bytes <- file_of("X", i, ".bin")
  X <- matrix(readBin(bytes, "integer", file.size(bytes), size = 1), length(y))
  family <- if (all(y %in% 0:1)) "binomial" else "gaussian"
  lasso <- function(X, X_k, y) knockoff::stat.glmnet_coefdiff(X, X_k, y, family, cores = as.integer(arguments[3]))
  seconds <- seconds_of(system.time(result <- knockoff::knockoff.filter(X, y, statistic = lasso, fdr = 0.2)))
  writeLines(as.character(result$selected - 1), file_of("made", i))
  seconds
}
answer <- function(seconds) {
  force(seconds)  # or the peak would be read before the work is done
  status <- if (file.exists("/proc/self/status")) grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
  peak <- if (length(status)) 1024 * as.numeric(gsub("\\D", "", status)) else NaN
  cat(sprintf('{"seconds": %f, "peak": %.0f}\n', seconds, peak), file = file_of("answers", ""), append = TRUE)
}
set.seed(1)
invisible(work(0))
answer(seconds_of(proc.time()))
for (i in seq_len(as.integer(arguments[2]))) answer(work(i))
