\name{sp_sample}
\alias{sp_sample}
\alias{sp_last_sampler}
\title{Find the Points that Stand Best for a Posterior}
\description{
Runs Markov chains on a density and keeps \code{n} of their states, chosen for a small kernel Stein
discrepancy (KSD). The step size, proposal covariance and kernel are tuned in a warm-up.
}
\usage{
sp_sample(log_density, x0, n, grad = NULL, lower = NULL, upper = NULL, ...,
          names = NULL, vectorized = FALSE, cluster = NULL, progress = NULL)

sp_last_sampler()
}
\arguments{
\item{log_density}{a function of a numeric vector that returns the log density up to a constant, or
  a compiled target (\code{\link{sp_compiled}}), or a Stan or TMB model
  (\code{\link{sp_from_stan}}), which needs no \code{x0}. \code{-Inf}, \code{NaN} and \code{NA} mark a point
  outside the support. With \code{residuals = TRUE} the function returns a vector \code{r}, or
  \code{list(r, c)}, for the log density \code{c - sum(r^2) / 2}; and \code{NULL} or \code{NA} for a
  run that failed.}
\item{x0}{a start, or a matrix or data frame with one start in each row.}
\item{n}{the number of points.}
\item{grad}{a function that returns the gradient of the log density. \code{TRUE} means that
  \code{log_density} returns \code{list(value, gradient)}, or a value with the attribute
  \code{"gradient"}. \code{NULL} uses that attribute if the first value has it.
  \code{FALSE} never does. With no gradient, see the option \code{derivatives}.}
\item{lower, upper}{bounds: one number, one for each parameter, or a named vector for some of them.
  The name \code{beta} covers \code{beta[1]}, \code{beta[2]} and so on.
  \code{-Inf} and \code{Inf} leave a side open. The model is never called outside the bounds.}
\item{\dots}{options such as \code{seed}, \code{method}, \code{chains}, \code{max_evals} and
  \code{checkpoint}; see \link{sp_options}. Without \code{seed}, \code{\link{set.seed}} governs
  the run. \code{focus} is what the points should match most closely: the names or numbers of some
  parameters or of a Stan model's derived quantities, or a cheap function from a point (from a matrix
  if \code{vectorized}) to a number or a vector.}
\item{names}{the parameters' names; by default those of \code{x0}. Your functions' argument carries
  them. In the result, repeated names become \code{beta[1]}, \code{beta[2]}.}
\item{vectorized}{if \code{TRUE}, the functions take a matrix with one point in each row, and return
  a vector of log densities and a matrix of gradients, or a matrix of residuals with a row for each
  point, or \code{list(that, c)}. Set \code{chains} to get larger batches.}
\item{cluster}{a cluster from \code{\link[parallel]{makeCluster}} on which to evaluate each batch.
  Set \code{chains} to at least its size. The functions and their enclosing environments go to each
  worker once; send global variables yourself with \code{\link[parallel]{clusterExport}}.}
\item{progress}{whether to show a bar. By default it appears after a second, on a console or
  terminal.}
}
\value{
\code{sp_sample} returns an \code{\link{spmcmc_result}}.

\code{sp_last_sampler} returns the \link[=sp_sampler]{sampler} of the last run that ended in an
error or an interrupt, or \code{NULL}. \code{sp_result} gives its points so far, and \code{sp_run}
goes on.
}
\seealso{
\code{\link{sp_check_gradient}}, \code{\link{sp_thin}}. The scripts \file{tmb.R} and \file{rstan.R}
in \code{system.file("examples", package = "spmcmc")} sample a TMB model and an rstan fit.
}
\examples{
log_density <- function(x) {
  sum(dnorm(precip, x[["mu"]], x[["sigma"]], log = TRUE)) - log(x[["sigma"]])
}
fit <- sp_sample(log_density, c(mu = 0, sigma = 1), 100, lower = c(sigma = 0), seed = 1)
fit

# The gradient as an attribute, here from deriv().
banana <- deriv(~ -a^2 / 2 - (b - a^2 / 4)^2 / 2, c("a", "b"), function.arg = TRUE)
plot(sp_sample(function(x) banana(x[["a"]], x[["b"]]), c(a = 0, b = 0), 100, seed = 1))
}
