state <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  file <- paste0("libspmcmc", .Platform$dynlib.ext)
  .Call(C_set_library_path, normalizePath(file.path(libname, pkgname, "core", file)))
}

# The SPMCMC_GRADIENT_* constants of spmcmc.h.
gradient_modes <- c(none = 0L, separate = 1L, joint = 2L)

free_handle <- function(handle) .Call(C_free_handle, handle)

`%||%` <- function(value, default) if (is.null(value)) default else value
