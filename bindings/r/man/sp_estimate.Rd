\name{sp_estimate}
\alias{sp_estimate}
\alias{print.spmcmc_estimate}
\title{A Posterior Mean, with Its Standard Error}
\description{
Run your expensive calculation at the first points of a result, and pass its outputs here. They are
regressed on the parameters and averaged over the run's archive, which beats their plain mean where
they are smooth. The error includes the archive's own. Methods with no archive give the plain mean
and a cautious error. A result that went through \code{saveRDS} works too.
}
\usage{
sp_estimate(fit, values, threads = NULL, progress = NULL)
\method{print}{spmcmc_estimate}(x, ...)
}
\arguments{
\item{fit}{an \code{\link{spmcmc_result}}.}
\item{values}{numbers or logical values at the first points, in order: a vector, or a matrix or data
  frame with a row for each point and a column for each output. \code{NA} marks a run that failed,
  which is left out with a warning and a wider error.}
\item{threads, progress}{as in \code{\link{sp_ksd}}.}
\item{x}{an estimate.}
\item{\dots}{passed to \code{print}.}
}
\value{
A list of \code{mean} and \code{error}, each with a value for each output, and \code{warnings}.
}
\examples{
sampler <- sp_sampler(function(x) -sum(x^2) / 2, c(a = 0, b = 0), function(x) -x, seed = 1)
simulate <- function(x) exp(x[["a"]] / 2) + cos(x[["b"]])
fit <- sp_run(sampler, 50)
values <- apply(fit$points, 1, simulate)
sp_estimate(fit, values)

more <- sp_run(sampler, 100, keep = TRUE)
sp_estimate(more, c(values, apply(more$points[51:100, ], 1, simulate)))
}
