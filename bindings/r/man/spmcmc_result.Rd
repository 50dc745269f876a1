\name{spmcmc_result}
\alias{spmcmc_result}
\alias{print.spmcmc_result}
\alias{print.spmcmc_evidence}
\alias{summary.spmcmc_result}
\alias{plot.spmcmc_result}
\alias{as.matrix.spmcmc_result}
\alias{as.data.frame.spmcmc_result}
\title{The Result of a Run}
\description{
A plain list of equally weighted points in your own coordinates. \code{posterior::as_draws} (and so
\code{as_draws_df} and its kin) and \code{coda::as.mcmc} convert it. The points are not a Markov
chain, so R-hat and effective sample sizes say nothing about them.
}
\usage{
\method{print}{spmcmc_result}(x, digits = 3, ...)
\method{summary}{spmcmc_result}(object, ...)
\method{plot}{spmcmc_result}(x, parameters = utils::head(x$names, 6), ...)
\method{as.matrix}{spmcmc_result}(x, ...)
\method{as.data.frame}{spmcmc_result}(x, ...)
}
\arguments{
\item{x, object}{a result.}
\item{digits}{significant digits.}
\item{parameters}{names or numbers of the parameters to plot.}
\item{\dots}{for \code{plot}, graphical parameters of the scatter plots.}
}
\section{Fields}{
\describe{
\item{\code{points}, \code{gradients}}{matrices with a row for each point.}
\item{\code{log_density}}{its value at each point.}
\item{\code{ksd}, \code{ksd_trace}}{the kernel Stein discrepancy of all the points and of each prefix.
  Its kernel is tuned to the run; compare runs with \code{\link{sp_ksd}}.}
\item{\code{n_density_evals}, \code{n_gradient_evals}}{all evaluations, warm-up included.}
\item{\code{names}}{the parameters' names.}
\item{\code{diagnostics}}{a list with \code{method}, \code{seed}, \code{acceptance_rate},
  \code{step_size}, \code{preconditioner} and more. Above 2,000 parameters it leaves out
  the square matrices.}
\item{\code{warnings}}{a list of conditions, each with a \code{code} and a \code{message}.}
\item{\code{residuals}}{with \code{residuals = TRUE}, what the model returned at each point, a row
  for each.}
\item{\code{evidence}}{the integral of the density as given: its \code{log}, the standard
  \code{error} of that, and the \code{warnings} that bear on it. The error is infinite where the
  run cannot tell. The option \code{evidence_error} runs on until it is as small as you ask.}
\item{\code{archive}}{the weighted draws that \code{\link{sp_estimate}} averages over.}
}
The result of a \link[=sp_from_stan]{Stan or TMB model} has more, as has that of
\code{\link{sp_thin}}.
}
\value{
\code{summary} returns a data frame of each parameter's mean, standard deviation and 5, 50 and 95
percent quantiles. \code{plot} draws the marginals, the pairs and the KSD trace.
}
\examples{
fit <- sp_sample(function(x) -sum(x^2) / 2, c(a = 0, b = 0, c = 0), 100, function(x) -x, seed = 1)
summary(fit)
head(as.data.frame(fit))
plot(fit)
}
