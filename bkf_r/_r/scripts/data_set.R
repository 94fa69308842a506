# The columns of a package's data frame, as text.
data_set <- function(name, package) {
  found <- new.env()
  utils::data(list = name, package = package, envir = found)
  lapply(found[[name]], as.character)
}
