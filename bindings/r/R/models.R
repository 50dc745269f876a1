# The paper's targets.

sp_model_mixture <- function(weights, means, variances) {
  weights <- as_vector(weights, "weights")
  means <- as_points(means, "means", if (length(weights) == 1) "point" else "parameter")
  if (ncol(means) != length(weights)) {
    refuse_value("means", paste("a matrix with", count_of(length(weights), "row")), t(means))
  }
  variances <- as_vector(variances, "variances", length(weights))
  new_target("Gaussian mixture", function() .Call(C_model_mixture, weights, means, variances))
}

sp_model_igarch <- function(returns) {
  returns <- as_vector(returns, "returns")
  new_target("IGARCH", function() .Call(C_model_igarch, returns))
}

sp_model_goodwin <- function(species, times, observations, noise_sd) {
  species <- as_count(species, "species")
  times <- as_vector(times, "times")
  observations <- as_points(observations, "observations", "point")
  if (!identical(dim(observations), c(2L, length(times)))) {
    refuse_value("observations", sprintf("a %d x 2 matrix", length(times)), t(observations))
  }
  noise_sd <- as_vector(noise_sd, "noise_sd", 1)
  new_target("Goodwin oscillator", function() {
    .Call(C_model_goodwin, species, times, observations, noise_sd)
  })
}

sp_goodwin_solve <- function(species, parameters, times) {
  species <- as_count(species, "species")
  parameters <- as_vector(parameters, "parameters", species + 2)
  times <- as_vector(times, "times")
  .Call(C_check_size, "times", length(times), species)
  t(.Call(C_goodwin_solve, species, parameters, times))
}
