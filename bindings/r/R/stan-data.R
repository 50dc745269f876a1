# Stan's JSON format for data.

# A file is read now, so that the model does not depend on it later or on another machine.
stan_data <- function(data) {
  if (length(data) == 0) {
    return("")
  }
  if (is.list(data)) {
    return(json_object(data, "data"))
  }
  if (!is_string(data)) refuse_type("data", "a named list, JSON text or a file name", data)
  if (grepl("^\\s*([{]|$)", data) || !utils::file_test("-f", data)) {
    return(data)
  }
  paste(readLines(data, warn = FALSE, encoding = "UTF-8"), collapse = "\n")
}

json_object <- function(items, name) {
  labels <- names(items)
  if (is.null(labels) || any(labels == "") || anyDuplicated(labels)) {
    stop_as("value", "each element of `", name, "` must have a name of its own")
  }
  values <- unlist(Map(json_value, items, paste0(name, "$", labels)))
  paste0("{", paste0(encodeString(labels, quote = "\""), ":", values, collapse = ","), "}")
}

# As in rstan, a list is an array whose first index is the element, and one number is a scalar
# unless it is an array. A list with the names "1", "2" and so on is a tuple.
json_value <- function(value, name) {
  if (is.data.frame(value)) value <- data.matrix(value)
  if (is.list(value)) {
    if (length(value) > 0 && identical(names(value), as.character(seq_along(value)))) {
      return(json_object(value, name))
    }
    return(json_array(vapply(value, json_value, "", name)))
  }
  text <- json_numbers(value, name)
  shape <- shape_of(value)
  # Stan's last index changes fastest, so the brackets go on from the last index to the first.
  for (axis in rev(seq_along(shape))) {
    text <- apply(matrix(text, prod(shape[seq_len(axis - 1)]), shape[[axis]]), 1, json_array)
  }
  text
}

json_array <- function(elements) paste0("[", paste(elements, collapse = ","), "]")

json_numbers <- function(value, name) {
  if (!is.numeric(value) && !is.logical(value) && !is.factor(value)) {
    refuse_type(name, "numeric", value)
  }
  numbers <- as.double(value)
  if (any(is.na(numbers) & !is.nan(numbers))) {
    stop_as("value", "`", name, "` has missing values, which Stan does not allow")
  }
  text <- sprintf("%.17g", numbers)
  # Stan would take these for integers, and refuse them as too large.
  large <- is.finite(numbers) & abs(numbers) > .Machine$integer.max
  text[large] <- sprintf("%.16e", numbers[large])
  ifelse(is.finite(numbers), text, paste0("\"", text, "\""))
}
