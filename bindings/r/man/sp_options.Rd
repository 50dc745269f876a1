\name{sp_options}
\alias{sp_options}
\title{Options of a Run}
\description{
Give these by name to \code{\link{sp_sample}}, \code{\link{sp_sampler}} or a
\link[=sp_mcmc]{baseline}. \code{NULL} keeps the default. An option that the method does not use is
refused. The file \file{docs/options.md} in the project's sources has each default and range.
}
\section{The run}{
\describe{
\item{\code{method}}{\code{"refined"} (the default), \code{"paper"} for Stein Point MCMC as
  published, \code{"mcmc"}, \code{"stein_points"}, \code{"med"} or \code{"svgd"}.}
\item{\code{seed}}{a whole number. One seed gives the same points in R, Python, C and Go.}
\item{\code{warmup}}{evaluations to spend on tuning; 0 for none.}
\item{\code{max_evals}}{a budget of evaluations, warm-up included.}
\item{\code{evidence_error}}{run on until the log evidence has at most this standard error.}
\item{\code{chains}}{how many chains advance together, and so the size of a batch.}
\item{\code{threads}}{threads for the library's own arithmetic. Results do not depend on it.}
\item{\code{check_gradient}}{\code{FALSE} skips the check of a supplied gradient.}
\item{\code{checkpoint}, \code{checkpoint_interval}}{a file that is saved every so many seconds and
  on an error or interrupt. The same call resumes from it.}
\item{\code{keep}}{for a call that resumes from a checkpoint, as in \code{\link{sp_run}}.}
\item{\code{periodic}}{the names or numbers of parameters that are angles. Their bounds give the period.}
\item{\code{search_box}}{\code{FALSE} stops the warm-up looking for modes across finite bounds.}
}}
\section{The chains}{
\describe{
\item{\code{transition}}{\code{"nuts"}, \code{"hmc"}, \code{"mala"}, \code{"rwm"} or \code{"ula"}.}
\item{\code{chain_length}}{steps for each point: one number, or one for each point.}
\item{\code{criterion}}{where each chain starts: \code{"last"}, \code{"rand"}, \code{"infl"} or
  \code{"continue"}.}
\item{\code{step_size}, \code{proposal_cov}}{tuned when omitted. The covariance is a number, a
  diagonal or a matrix.}
}}
\section{The points}{
\describe{
\item{\code{preconditioner}, \code{beta}}{the kernel, as in \code{\link{sp_ksd}}. The preconditioner
  is estimated when omitted.}
\item{\code{removal}, \code{drop_rate}}{how poor points are removed: \code{"none"}, \code{"away"},
  or \code{"drop"} at a rate.}
}}
\section{The baselines}{
\describe{
\item{\code{rule}}{\code{"greedy"} or \code{"herding"}, for Stein Points.}
\item{\code{search_mean}, \code{search_cov}, \code{search_local_cov}, \code{search_switch}}{the
  Monte Carlo search of Stein Points and MED.}
\item{\code{iterations}}{the number of SVGD steps.}
}}
\examples{
sp_sample(function(x) -sum(x^2) / 2, c(0, 0), 50, grad = function(x) -x,
          method = "paper", transition = "rwm", chain_length = 5, seed = 1)
}
