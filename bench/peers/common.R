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

blas <- function() {
  path <- extSoftVersion()[["BLAS"]]
  if (!grepl("openblas", path, ignore.case = TRUE)) return(paste("the BLAS in", basename(path)))
  paste(c("OpenBLAS", regmatches(La_library(), regexpr("[0-9]+[.][0-9]+[.][0-9]+", La_library()))), collapse = " ")
}

report <- function(label, package, ms, ...) {
  numbers <- c(ms = ms, unlist(list(...)))
  if (!all(is.finite(numbers))) stop("not finite: ", toString(names(numbers)[!is.finite(numbers)]))
  fields <- toString(sprintf('"%s": %.15g', names(numbers), numbers))
  cat(sprintf('\n{"name": "%s %s", "blas": "%s", %s}\n', label, packageVersion(package), blas(), fields))
}
