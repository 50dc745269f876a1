# Compiling takes minutes, so `make` names a folder in which the results are kept between runs.
kept <- function(name, value) {
  file <- file.path(Sys.getenv("KEPT_FITS", tempdir()), paste0(name, ".rds"))
  if (file.exists(file)) {
    return(readRDS(file))
  }
  saveRDS(value, file)
  value
}

# Debian's BH package is empty, as it leaves Boost's headers where the system keeps them.
boost_headers <- function() if (!nzchar(system.file("include", package = "BH"))) "/usr/include"
