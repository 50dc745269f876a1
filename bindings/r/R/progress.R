seconds_now <- function() proc.time()[["elapsed"]]

format_duration <- function(seconds) {
  if (seconds < 100) {
    sprintf("%.0f s", seconds)
  } else if (seconds < 6000) {
    sprintf("%.0f min", seconds / 60)
  } else {
    sprintf("%.1f h", seconds / 3600)
  }
}

progress_line <- function(phase, fraction, seconds_left, accuracy) {
  filled <- round(20 * fraction)
  left <- if (is.finite(seconds_left)) paste0(", ", format_duration(seconds_left), " left") else ""
  known <- phase == "sampling" && !is.na(accuracy)
  sprintf(
    "%-9s [%s%s] %3.0f%%%s%s", phase, strrep("=", filled), strrep(" ", 20 - filled), 100 * fraction,
    left, if (known) sprintf(", error ratio about %.2g", accuracy) else ""
  )
}

# Calls use(report), where `report` draws a bar on stderr, or is NULL if none is wanted.
# With `progress` NULL the bar waits a second, and needs a console or a terminal.
with_progress <- function(progress, use) {
  wanted <- if (is.null(progress)) interactive() || isatty(stderr()) else progress
  if (!as_flag(wanted, "progress")) {
    return(use(NULL))
  }
  next_draw <- seconds_now() + if (is.null(progress)) 1 else 0
  phase_start <- list(phase = "")
  drawn <- FALSE
  accuracy <- NA
  draw <- function(line) cat("\r", formatC(line, width = -78), "\r", sep = "", file = stderr())
  on.exit(if (drawn) draw(""))
  use(function(phase, done, total) {
    if (phase == "accuracy") { # it comes just before the report that it belongs to
      accuracy <<- done
      return()
    }
    now <- seconds_now()
    if (phase != phase_start$phase) phase_start <<- list(phase = phase, time = now, done = done)
    if (now >= next_draw) {
      pace <- (now - phase_start$time) / (done - phase_start$done)
      fraction <- if (total > 0) min(max(done / total, 0), 1) else 0
      draw(progress_line(phase, fraction, max(pace * (total - done), 0), accuracy))
      drawn <<- TRUE
      next_draw <<- now + 0.1
    }
  })
}
