# Fan charts and intervals of an estimate.

most_panels <- 12
# Fewer outputs than this are no series, and may each have units of their own.
fewest_in_series <- 7
band_colour <- "#36648B"
error_colour <- "#E69F00"

plot.spmcmc_estimate <- function(x, outputs = NULL, ...) {
  panels <- choose_panels(estimate_panels(x$mean), outputs)
  single <- vapply(panels, function(panel) length(panel$rows) == 1, NA)
  figures <- estimate_figures(x)
  bands <- quantile_bands(x[["levels"]])
  before <- graphics::par(no.readonly = TRUE)
  on.exit(graphics::par(before))
  lay_out_panels(sum(!single), sum(single))
  plot_key(bands)
  for (panel in c(panels[!single], panels[single])) {
    own <- lapply(figures, function(table) table[panel$rows, , drop = FALSE])
    own$errors[!is.finite(own$errors)] <- NA
    draw <- if (is.numeric(panel$labels)) plot_fan else plot_intervals
    draw(own, bands, panel, ...)
  }
  invisible(x)
}

# A panel has a title, the keys that ask for it, its rows of the figures and their labels.
estimate_panels <- function(means) {
  blocks <- if (is.list(means)) means else stats::setNames(list(means), "")
  starts <- cumsum(lengths(blocks)) - lengths(blocks)
  do.call(c, unname(Map(block_panels, blocks, names(blocks), starts)))
}

single_panel <- function(row, label, keys = NULL) {
  list(title = "", keys = c(keys, label), rows = row, labels = label)
}

# A block's series run along its first numbered axis that is long enough, or else its longest.
block_panels <- function(block, name, start) {
  axes <- axis_labels(block)
  rows <- array(start + seq_along(block), lengths(axes))
  titled <- function(places) if (nzchar(name)) paste0(name, "[", places, "]") else paste(places)
  if (length(axes) == 1 && length(block) < fewest_in_series) {
    labels <- if (length(block) == 1 && is.null(names(block))) name else titled(axes[[1]])
    return(Map(single_panel, rows, labels, name))
  }
  long <- vapply(axes, is.numeric, NA) & lengths(axes) >= fewest_in_series
  along <- if (any(long)) which(long)[[1]] else which.max(lengths(axes))
  rows <- matrix(aperm(rows, c(along, seq_along(axes)[-along])), length(axes[[along]]))
  places <- as.matrix(expand.grid(lapply(axes[-along], as.character)))
  lapply(seq_len(ncol(rows)), function(series) {
    place <- if (length(axes) > 1) places[series, ]
    title <- if (length(axes) > 1) titled(toString(place)) else name
    list(
      title = title, keys = c(name, title, place), rows = rows[, series], labels = axes[[along]],
      axis = sub("^axis[0-9]+$", "", names(axes)[[along]])
    )
  })
}

choose_panels <- function(panels, outputs) {
  if (is.null(outputs)) {
    return(utils::head(panels, most_panels))
  }
  select <- function(key) {
    whole <- Filter(function(panel) key %in% panel$keys, panels)
    within <- lapply(Filter(function(panel) key %in% panel$labels, panels), function(panel) {
      single_panel(panel$rows[[match(key, panel$labels)]], trimws(paste(panel$title, key)))
    })
    if (length(whole) > 0) whole else within
  }
  found <- lapply(as.character(outputs), select)
  if (length(found) == 0 || any(lengths(found) == 0)) {
    known <- setdiff(unlist(lapply(panels, `[[`, "keys")), "")
    stop_as("value", "`outputs` must name some, such as ", toString(known, 200))
  }
  do.call(c, found)
}

# Pairs the columns of the quantiles from the outside in. An odd one is paired with itself.
quantile_bands <- function(levels) {
  ranked <- order(as.double(levels))
  lapply(seq_len(ceiling(length(ranked) / 2)), function(depth) {
    ends <- unique(c(ranked[[depth]], rev(ranked)[[depth]]))
    shade <- if (length(ends) == 1) "FF" else sprintf("%02X", min(35 + 25 * depth, 255))
    label <- paste0(paste(percents(levels[ends]), collapse = " to "), "%")
    list(columns = ends + 1, colour = paste0(band_colour, shade), label = label)
  })
}

# The key comes first, then the series up to three abreast, then a strip for each single output.
lay_out_panels <- function(series, singles) {
  across <- max(min(series, 3), 1)
  down <- ceiling(series / across)
  cells <- c(1 + seq_len(series), numeric(across * down - series))
  grid <- matrix(cells, down, across, byrow = TRUE)
  strips <- matrix(1 + series + seq_len(singles), singles, across)
  heights <- c(graphics::lcm(1), rep(3.5, down), rep(1, singles))
  graphics::layout(rbind(1, grid, strips), heights = heights)
  graphics::par(mgp = c(1.7, 0.5, 0), tcl = -0.3, cex = if (down + singles > 6) 0.6 else 0.8)
}

plot_key <- function(bands) {
  graphics::par(mar = numeric(4))
  graphics::plot.new()
  graphics::legend(
    "center", c(vapply(bands, `[[`, "", "label"), "\u00b1 2 errors", "mean"),
    col = c(vapply(bands, `[[`, "", "colour"), error_colour, "black"),
    lwd = c(vapply(bands, function(band) c(2, 9)[[length(band$columns)]], 0), 4, 1),
    horiz = TRUE, bty = "n"
  )
}

extent_of <- function(figures) {
  ends <- c(figures$values - 2 * figures$errors, figures$values + 2 * figures$errors)
  known <- c(figures$values, ends)
  if (any(is.finite(known))) range(known, finite = TRUE) else c(0, 1)
}

plot_fan <- function(figures, bands, panel, xlab = panel$axis, ylab = "", main = panel$title, ...) {
  x <- sort(panel$labels)
  figures <- lapply(figures, function(table) table[order(panel$labels), , drop = FALSE])
  values <- figures$values
  ribbon <- function(low, high, colour) {
    known <- !is.na(low + high)
    outline <- cbind(c(x[known], rev(x[known])), c(low[known], rev(high[known])))
    graphics::polygon(outline, col = colour, border = NA)
  }
  graphics::par(mar = c(2.8, 2.8, 1.8, 0.8))
  graphics::plot(
    range(x), extent_of(figures),
    type = "n", xlab = xlab, ylab = ylab, main = main, ...
  )
  for (band in bands) {
    ends <- values[, band$columns, drop = FALSE]
    if (ncol(ends) == 2) {
      ribbon(ends[, 1], ends[, 2], band$colour)
    } else {
      graphics::lines(x, ends, col = band$colour, lwd = 2)
    }
  }
  for (column in seq_len(ncol(values))) {
    reach <- 2 * figures$errors[, column]
    ribbon(values[, column] - reach, values[, column] + reach, paste0(error_colour, "8C"))
  }
  graphics::lines(x, values[, 1], lty = 2)
}

plot_intervals <- function(figures, bands, panel, xlab = "", ylab = "", main = panel$title, ...) {
  values <- figures$values
  y <- rev(seq_len(nrow(values)))
  margin <- 1.5 + min(0.45 * max(nchar(panel$labels), 6), 8)
  graphics::par(mar = c(1.8, margin, if (nzchar(main)) 1.8 else 0.3, 0.8))
  graphics::plot(
    extent_of(figures), range(y) + c(-0.5, 0.5),
    type = "n", yaxt = "n", xlab = xlab, ylab = ylab, main = main, ...
  )
  graphics::axis(2, y, panel$labels, las = 1)
  for (band in bands) {
    ends <- values[, range(band$columns), drop = FALSE]
    border <- if (length(band$columns) == 1) band$colour else NA
    graphics::rect(ends[, 1], y - 0.3, ends[, 2], y + 0.3, col = band$colour, border = border)
  }
  reach <- 2 * figures$errors
  graphics::segments(values - reach, y, values + reach, y, col = error_colour, lwd = 4, lend = 1)
  graphics::points(values[, 1], y, pch = 20)
}
