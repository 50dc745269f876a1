# An objective function of TMB, which is a negative log density.

sp_from_tmb <- function(object, laplace = TRUE) {
  if (!is.list(object) || !is.function(object[["fn"]]) || !is.environment(object[["env"]])) {
    refuse_type("object", "the value of TMB::MakeADFun()", object)
  }
  env <- object$env
  if (isTRUE(env$ADreport)) stop_as("value", "`object` was made with ADreport, so has no density")
  integrated <- if (as_flag(laplace, "laplace")) env$random
  best <- env$last.par.best %||% env$par
  start <- if (length(integrated) > 0) best[-integrated] else best
  if (length(start) == 0) {
    stop_as("value", "`object` has no fixed parameters; sample the others with `laplace = FALSE`")
  }
  names(start) <- number_repeats(names(start))
  evaluate <- if (length(integrated) > 0) tmb_marginal else tmb_joint
  new_adapter("TMB model", joint_evaluation(tmb_density(object, evaluate, best)), start)
}

# Each evaluation begins from the same state, so that its value does not depend on those before
# it, and leaves the object as it was, so that sdreport() and report() still describe the fit.
tmb_density <- function(object, evaluate, best) {
  force(evaluate)
  env <- object$env
  library <- getLoadedDLLs()[[env$DLL]][["path"]]
  inner <- utils::modifyList(as.list(env$inner.control), list(trace = FALSE))
  fresh <- list(
    last.par.best = best, value.best = Inf, silent = TRUE, tracemgc = FALSE, inner.control = inner
  )
  touched <- c(names(fresh), "last.par", "last.par.ok", "last.par1", "last.par2")
  touched <- intersect(touched, names(env))
  function(x) {
    # On a worker TMB tapes the model again, but does not load it.
    if (!is.null(library) && !is.loaded("EvalADFunObject", env$DLL)) dyn.load(library)
    before <- mget(touched, env)
    on.exit(list2env(before, env))
    list2env(fresh, env)
    evaluate(object, unname(x))
  }
}

tmb_joint <- function(object, x) {
  f <- object$env$f
  if (is.null(object$env$random) && !object$env$validpar(x)) {
    return(rejection("validpar() is FALSE"))
  }
  structure(-as.vector(f(x, order = 0)), gradient = -as.vector(f(x, order = 1)))
}

# TMB catches the errors of its inner optimisation and gives NaN, but R keeps the last message.
tmb_marginal <- function(object, x) {
  try(stop(), silent = TRUE)
  no_error <- geterrmessage()
  value <- suppressWarnings(object$fn(x))
  if (is.na(value)) {
    said <- if (geterrmessage() != no_error) geterrmessage()
    return(rejection(paste("the Laplace approximation is NaN.", said)))
  }
  structure(-as.vector(value), gradient = -as.vector(suppressWarnings(object$gr(x))))
}
