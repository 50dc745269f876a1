\name{sp_sampler}
\alias{sp_sampler}
\alias{sp_run}
\alias{sp_ask}
\alias{sp_tell}
\alias{sp_result}
\alias{sp_save}
\alias{sp_load}
\title{A Run that Can Be Extended, Saved or Driven by Hand}
\description{
A sampler holds the state of a run, and changes in place. \code{sp_run} takes it to \code{n} points
without repeating an evaluation. To evaluate the model yourself, call \code{sp_ask} and
\code{sp_tell} in turn.
}
\usage{
sp_sampler(log_density, x0, grad = NULL, lower = NULL, upper = NULL, ...,
           names = NULL, vectorized = FALSE, cluster = NULL, progress = NULL)
sp_run(sampler, n, keep = FALSE)
sp_ask(sampler, n = NULL, keep = FALSE)
sp_tell(sampler, log_density = NULL, gradients = NULL)
sp_result(sampler)
sp_save(sampler, path)
sp_load(path, log_density = NULL, grad = NULL, ...,
        names = NULL, vectorized = FALSE, cluster = NULL, progress = NULL)
}
\arguments{
\item{log_density}{as in \code{\link{sp_sample}}, or \code{NULL} for ask and tell. In
  \code{sp_tell}, the log density of each row of the batch. With \code{residuals = TRUE}, a matrix
  of residuals with a row for each, or \code{list(that, c)}, or a list of what each run returned.}
\item{grad}{as in \code{sp_sample}. For ask and tell: \code{TRUE} to give the gradient with every
  density, \code{"separate"} to be asked for it only where it is needed, or \code{NULL} for none.}
\item{x0, lower, upper, names, vectorized, cluster, progress}{as in \code{sp_sample}.}
\item{\dots}{\link[=sp_options]{options}. \code{sp_load} takes only those that do not change the
  run, such as \code{threads} and \code{checkpoint}.}
\item{sampler}{a sampler.}
\item{n}{the number of points wanted in all. Give it to \code{sp_ask} at least the first time.}
\item{keep}{\code{TRUE} if the points last returned are to stay first, in order, with the new ones
  chosen around them; or how many of them are to.}
\item{gradients}{a matrix with the gradient at each row of the batch.}
\item{path}{a file. It can be read from Python, C and Go too. It holds neither the model nor the
  parameters' names.}
}
\details{A sampler does not survive \code{saveRDS} or a fork; use \code{sp_save} and \code{sp_load}.

If \code{sp_tell} cannot write the checkpoint, it has still taken the values. Either go on with
\code{sp_ask}, or repeat the \code{sp_tell}, which then only tries the save again.}
\value{
\code{sp_sampler} and \code{sp_load} return a sampler; \code{sp_tell} and \code{sp_save} return it
invisibly.

\code{sp_run} and \code{sp_result} return an \code{\link{spmcmc_result}}. That of an unfinished run
holds the points so far, with a warning.

\code{sp_ask} returns \code{NULL} when the run is finished, and otherwise a list of \code{points} (a
matrix), \code{need_density} and \code{need_gradient}. Asking again gives the same batch.
}
\examples{
log_density <- function(x) -sum(x^2) / 2
grad <- function(x) -x
sampler <- sp_sampler(log_density, c(0, 0), grad, seed = 1)
sp_run(sampler, 50)$ksd

path <- tempfile()
sp_save(sampler, path)
sp_run(sp_load(path, log_density, grad), 200)$ksd

sampler <- sp_sampler(NULL, c(0, 0), grad = TRUE, chains = 8, seed = 1)
while (!is.null(batch <- sp_ask(sampler, 50))) {
  sp_tell(sampler, -rowSums(batch$points^2) / 2, -batch$points)
}
sp_result(sampler)
}
