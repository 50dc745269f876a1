\name{sp_estimate}
\alias{sp_estimate}
\alias{print.spmcmc_estimate}
\alias{plot.spmcmc_estimate}
\alias{as.data.frame.spmcmc_estimate}
\title{Posterior Means and Quantiles, with Their Standard Errors}
\description{
Run your expensive calculation at the first points of a result, and pass its outputs here. Each is
regressed on the few parameters that it depends on, or on the result's focus, and averaged over the
run's archive, which beats its plain mean where it is smooth. The errors include the archive's own.
Methods with no archive give the plain mean and a cautious error. A result that went through
\code{saveRDS} works too.
}
\usage{
sp_estimate(fit, values, threads = NULL, progress = NULL, quantiles = NULL)
\method{print}{spmcmc_estimate}(x, ...)
\method{as.data.frame}{spmcmc_estimate}(x, ...)
\method{plot}{spmcmc_estimate}(x, outputs = NULL, ...)
}
\arguments{
\item{fit}{an \code{\link{spmcmc_result}}.}
\item{values}{numbers or logical values at the first points, in order: a vector; a matrix, array or
  data frame with a row for each point; a named list of these; or a list of what each run returned.
  Named vectors that together do not outnumber the points are joined, as batches of one output's runs.
  \code{NA} marks a run that failed, which is left out with a warning and a wider error.}
\item{threads, progress}{as in \code{\link{sp_ksd}}.}
\item{quantiles}{levels between 0 and 1, such as \code{c(0.05, 0.5, 0.95)}.}
\item{x}{an estimate.}
\item{outputs}{the names of those to draw. By default, the first twelve panels. A series of seven or
  more numbered outputs gets a fan chart, and the others get intervals.}
\item{\dots}{passed to \code{print}, \code{as.data.frame} or each panel's \code{plot}.}
}
\value{
A list, whose numbers have the labels and shape of one run's outputs.
\item{mean, error}{each output's posterior mean, and its standard error.}
\item{warnings}{the doubts about the values, and those of the run that bear on them.}
\item{levels, quantiles, quantile_errors}{if you asked for quantiles. The last two have a first axis
  for the levels.}
\item{drivers}{the parameters that the outputs were found to depend on, the strongest first.}
\item{points_error, run_error}{the parts of \code{error} that more points, and a longer run, would
  lower. Their squares sum to that of \code{error}.}
\item{advice}{\code{"more points"} or \code{"a longer run"}, whichever would do more for all the errors.}
\code{as.data.frame} gives a row for each output.
}
\examples{
sampler <- sp_sampler(function(x) -sum(x^2) / 2, c(a = 0, b = 0), function(x) -x, seed = 1)
simulate <- function(x) exp(x[["a"]] / 2) + cos(x[["b"]])
fit <- sp_run(sampler, 50)
values <- apply(fit$points, 1, simulate)
sp_estimate(fit, values)

more <- sp_run(sampler, 100, keep = TRUE)
sp_estimate(more, c(values, apply(more$points[51:100, ], 1, simulate)))

paths <- exp(outer(0.1 + 0.05 * fit$points[, "a"], 1:10))
band <- sp_estimate(fit, paths, quantiles = c(0.05, 0.5, 0.95))
head(as.data.frame(band))
plot(band)
}
