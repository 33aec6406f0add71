# Writes smooths.json, from mgcv on simulated rows: Rscript test/reference/smooths.R
library(mgcv)
set.seed(41)
n <- 150
d <- data.frame(
  x = round(10 * rbeta(n, 2, 3), 2), day = sample(0:364, n, TRUE), z = round(rnorm(n, 1), 2),
  g = factor(sample(c("a", "b", "c"), n, TRUE)), w = sample(1:3, n, TRUE)
)
d$y <- round(sin(d$x) * (1 + 0.5 * d$z) + (d$g == "b") * cos(d$x) + sin(2 * pi * d$day / 365) + rnorm(n, sd = 0.5), 2)
d$count <- rpois(n, exp(2 + 0.7 * sin(d$x) + 0.3 * (d$g == "b")))
new <- data.frame(x = c(-1, 1.5, 4, 6.2, 11), day = c(0, 100, 200, 300, 364), z = c(1, -0.5, 2, 1, 0.3), g = c("a", "b", "c", "b", "a"))
loop <- list(day = seq(0, 365, length.out = 7))

# mgcv's own knots for 'cr' are at even quantiles of the distinct values.
read <- function(ours, theirs, family = "gaussian", method = "REML", rows = d, weights = NULL) {
  fit <- gam(theirs, family, rows, method = method, knots = loop, control = gam.control(scalePenalty = FALSE, newton = list(conv.tol = 1e-8)))
  link <- predict(fit, new, se.fit = TRUE)
  parts <- predict(fit, new, type = "terms", se.fit = TRUE)
  smooths <- summary(fit)$s.table
  term <- sub("g[abc]$", "g", rownames(smooths))
  bySmooth <- function(values) lapply(unique(term), function(one) unname(rowSums(values[, rownames(smooths)[term == one], drop = FALSE])))
  list(
    formula = ours, family = family, weights = weights, sd = I(unname(sqrt(fit$sig2 / fit$sp))),
    edf = I(as.vector(tapply(smooths[, "edf"], factor(term, unique(term)), sum))),
    squares = I(as.vector(tapply(summary(fit)$chi.sq, factor(term, unique(term)), sum))),
    link = as.vector(link$fit), se = as.vector(link$se.fit), parts = bySmooth(parts$fit), partErrors = bySmooth(parts$se.fit)
  )
}
jsonlite::write_json(list(data = d, new = new, fits = list(
  read("y ~ s(x)", y ~ s(x, bs = "cr")),
  read("y ~ g + s(x, k = 20) + s(day, k = 6, period = 365)", y ~ g + s(x, bs = "cr", k = 20) + s(day, bs = "cc", k = 7)),
  read("y ~ s(x, by = g)", y ~ g + s(x, bs = "cr", by = g, id = 1)),
  read("y ~ s(x, k = 8, by = z)", y ~ s(x, bs = "cr", k = 8, by = z)),
  read("y ~ s(x)", y ~ s(x, bs = "cr"), rows = d[rep(1:n, d$w), ], weights = "w"),
  read("count ~ g + s(x)", count ~ g + s(x, bs = "cr"), "poisson", "ML")
)), "test/reference/smooths.json", digits = 8, auto_unbox = TRUE, dataframe = "columns", null = "null")
