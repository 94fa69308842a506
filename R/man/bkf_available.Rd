\name{bkf_available}
\alias{bkf_available}
\title{Is the Python Package There?}
\description{The work is done by the Python package \code{bkf_r}, through \pkg{reticulate}. Set the environment
  variable \env{RETICULATE_PYTHON} to a Python that has it, before \pkg{reticulate} starts.}
\usage{bkf_available()}
\value{\code{TRUE} or \code{FALSE}.}
\examples{bkf_available()}
