\name{ising_model}
\alias{ising_model}
\alias{fit_ising}
\alias{sample_ising}
\alias{read_ising}
\alias{write_ising}
\alias{print.ising_model}
\title{Ising Models}
\description{
Make, fit, sample, read and write a model in which the log probability of \eqn{x} is, up to a constant,
\eqn{\sum_j \Theta_{jj} x_j + \sum_{j<k} \Theta_{jk} x_j x_k}.
}
\usage{
ising_model(theta, coding = c("0/1", "-1/1"))

fit_ising(X, ebic_gamma = 0)

sample_ising(model, n, sweeps = 200)

read_ising(file)

write_ising(model, file)

\method{print}{ising_model}(x, ...)
}
\arguments{
\item{theta}{a symmetric or triangular matrix, with the fields on its diagonal. Its column names label the variables.}
\item{coding}{the values of \eqn{x} in the formula and in samples.}
\item{X}{a matrix or data frame of two-valued columns.}
\item{ebic_gamma}{between 0 and 1; larger values give fewer edges.}
\item{model, x}{an \code{ising_model}.}
\item{n}{the number of rows.}
\item{sweeps}{the length of each row's Gibbs chain. Blocks of up to 20 variables are sampled exactly.}
\item{file}{a JSON file, in the format that the command \code{bkf fit} writes.}
\item{...}{not used.}
}
\value{\code{sample_ising} returns a matrix. The others return an \code{ising_model}: a list with the symmetric
  \code{theta}, the \code{coding}, whether it was \code{fitted}, and if so the values that counted as \code{ones}.}
\examples{
if (bkf_available()) {
  model <- ising_model(matrix(c(-0.5, 1, 1, 0.3), 2))
  X <- sample_ising(model, 500)
  print(fit_ising(X)$theta)
  print(head(create.binary_exact(X, model)))
}
}
