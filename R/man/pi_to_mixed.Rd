\name{pi_to_mixed}
\alias{pi_to_mixed}
\alias{pi_to_eta}
\alias{pi_to_gamma}
\alias{mixed_to_pi}
\alias{ising_probabilities}
\alias{knockoff_table}
\title{Tables of Probabilities, and the Mixed Parametrization}
\description{
For a set of binary variables, \eqn{\eta} is the highest-order log contrast of their margin, and \eqn{\gamma} their
log-linear interaction. The mixed parametrization has \eqn{\eta} for some sets and \eqn{\gamma} for the others.
\code{mixed_to_pi} inverts it, and stops if no table has those parameters. These take up to 12 variables.

\code{knockoff_table} gives the joint probabilities of a small model's variables (rows) and their knockoffs (columns).
}
\usage{
ising_probabilities(model)

pi_to_eta(pi)

pi_to_gamma(pi)

pi_to_mixed(pi, marginal)

mixed_to_pi(eta, gamma = 0)

knockoff_table(model, method = c("max_entropy", "paper"), eta = 0, C = 0)
}
\arguments{
\item{model}{an \code{\link{ising_model}}. \code{knockoff_table} also takes a table \code{pi}.}
\item{pi}{the \eqn{2^d} probabilities in the order 00, 01, 10, 11, or an array with a dimension for each variable.}
\item{marginal}{the sets that get \eqn{\eta}, with all their subsets, as \code{c("1", "2", "1:2")} or
  \code{list(1, 2, 1:2)}; or a number k, for all sets of at most k variables.}
\item{eta, gamma}{numbers named by their sets. \code{gamma} may be one number for all the sets that \code{eta} lacks.}
\item{method, C}{with the \code{eta} of \code{knockoff_table}, as in \code{\link{create.binary_exact}}.}
}
\value{Probabilities are named by their states, and parameters by their sets. \code{pi_to_mixed} returns a list of
  \code{eta} and \code{gamma}.}
\examples{
if (bkf_available()) {
  mixed <- pi_to_mixed(c(0.4, 0.1, 0.2, 0.3), 1)
  print(mixed_to_pi(mixed$eta, mixed$gamma))
}
}
