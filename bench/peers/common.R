# Sourced by every peer: `data` is the table, and `report` prints the line that harness.js reads.
data <- read.csv(commandArgs(trailingOnly = TRUE)[1])

# Loads a package, or ends with the status that means "not installed".
need <- function(package) {
  if (!suppressWarnings(suppressMessages(require(package, character.only = TRUE)))) quit(status = 3)
}

# The median time of `run` in milliseconds, and its result. One untimed run goes first unless `runs` is 1.
timed <- function(run, runs = 7) {
  if (runs > 1) run()
  times <- numeric(runs)
  for (i in seq_len(runs)) {
    started <- Sys.time()
    value <- run()
    times[i] <- as.numeric(Sys.time() - started, units = "secs")
  }
  list(ms = 1000 * median(times), value = value)
}

report <- function(label, package, ms, ...) {
  numbers <- c(ms = ms, unlist(list(...)))
  fields <- sprintf('"%s": %s', names(numbers), ifelse(is.finite(numbers), sprintf("%.15g", numbers), "null"))
  cat(sprintf('\n{"name": "%s %s", %s}\n', label, packageVersion(package), paste(fields, collapse = ", ")))
}
