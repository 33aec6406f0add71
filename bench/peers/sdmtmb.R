# sdmTMB on a given mesh, from the formula to standard errors. After the table come the model's name, and the files of
# the mesh's vertices, its triangles and the grid.
source("common.R")
need("sdmTMB")
given <- commandArgs(trailingOnly = TRUE)[-1]
vertices <- as.matrix(read.csv(given[2]))
corners <- as.matrix(read.csv(given[3])) + 1L
triangles <- fmesher::fm_rcdt_2d_inla(vertices, corners, extend = FALSE, refine = FALSE)
mesh <- make_mesh(data, c("x", "y"), mesh = triangles)

if (given[1] == "yearly") {
  grid <- replicate_df(read.csv(given[4]), "year", sort(unique(data$year)))
  run <- timed(function() {
    fit <- sdmTMB(density ~ factor(year) + poly(log(depth), 2), data, mesh, time = "year", family = tweedie(), spatiotemporal = "iid")
    index <- get_index(predict(fit, grid, return_tmb_object = TRUE), area = grid$area, bias_correct = TRUE)
    list(fit = fit, index = index$est)
  }, runs = 1)
  # Only Linux has this file.
  status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
  peak <- as.numeric(gsub("[^0-9]", "", grep("^VmHWM", status, value = TRUE))) / 1024
  report("sdmTMB", "sdmTMB", run$ms, megabytes = peak, logLik = as.numeric(logLik(run$value$fit)), total = run$value$index)
} else {
  run <- timed(switch(given[1],
    tweedie = function() sdmTMB(density ~ poly(log(depth), 2), data, mesh, family = tweedie()),
    bernoulli = function() sdmTMB(present ~ poly(log(depth), 2), data, mesh, family = binomial())
  ), runs = 2)
  report("sdmTMB", "sdmTMB", run$ms, logLik = as.numeric(logLik(run$value)))
}
