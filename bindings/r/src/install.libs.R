# The Go library stays out of libs/: the shim opens it itself, again in each forked child.
install_into <- function(directory, files) {
  directory <- file.path(get("R_PACKAGE_DIR"), directory)
  dir.create(directory, recursive = TRUE, showWarnings = FALSE)
  stopifnot(file.copy(files, directory, overwrite = TRUE))
}

install_into(paste0("libs", R_ARCH), c(paste0("spmcmc", SHLIB_EXT), Sys.glob("symbols.rds")))
install_into("core", file.path("core", paste0("libspmcmc", SHLIB_EXT)))
install_into("include", file.path("core", "spmcmc.h"))
