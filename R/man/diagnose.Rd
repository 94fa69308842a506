\name{diagnose}
\alias{diagnose}
\alias{print.bkf_diagnostics}
\title{Check Knockoffs}
\description{Tests whether swapping features with their knockoffs leaves their means and correlations unchanged.
  Passing is evidence, not proof.}
\usage{
diagnose(X, Xk, groups = NULL)

\method{print}{bkf_diagnostics}(x, ...)
}
\arguments{
\item{X, Xk}{features and their knockoffs.}
\item{groups}{those that the knockoffs were drawn by; see \code{\link{create.binary}}.}
\item{x}{a result of \code{diagnose}.}
\item{...}{not used.}
}
\value{A list: whether the knockoffs are \code{trusted}; the \code{checks}; each feature's \code{correlation} with its
  knockoff; the positions (from 1) of the \code{unfindable} features, whose knockoff is nearly a copy; and a
  \code{summary}.}
\examples{
if (bkf_available()) {
  X <- matrix(rbinom(2000, 1, 0.5), 200)
  print(diagnose(X, create.binary(X)))
}
}
