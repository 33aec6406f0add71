# Maxima of likelihoods written with R's own densities. A group's effect is summed on a fine grid.
# Run from this folder: Rscript further-families.R
set.seed(4)
n <- 96
x <- round(rnorm(n), 2)
g <- rep(1:12, each = 8)
eta <- 0.3 + 0.6 * x + rnorm(12, sd = 0.7)[g]
data <- list(x = x, g = paste0("g", g), count = rnbinom(n, mu = exp(1.5 + eta), size = exp(1.5 + eta) / 2))
data$size <- round(eta + 0.5 * rt(n, 3), 3)
u <- runif(n)
share <- pmin(pmax(round(rbeta(n, 6 * plogis(eta), 6 * plogis(-eta)), 3), 0.001), 0.999)
data$cover <- ifelse(u < plogis(-1.5 - eta), 0, ifelse(u > plogis(2 - eta), 1, share))

# Each has its column, its log density, a start, and its own parameters as they are reported.
families <- list(
  "negative-binomial-1" = list("count", function(y, e, o) dnbinom(y, mu = exp(e), size = exp(e - o), log = TRUE), 1, exp),
  student = list("size", function(y, e, o) dt((y - e) / exp(o[1]), exp(o[2]), log = TRUE) - o[1], c(-0.5, 1), exp),
  "ordered-beta" = list("cover", function(y, e, o) {
    between <- (plogis(e - o[2]) - plogis(e - o[3])) * dbeta(y, exp(o[1]) * plogis(e), exp(o[1]) * plogis(-e))
    log(ifelse(y == 0, plogis(o[2] - e), ifelse(y == 1, plogis(e - o[3]), between)))
  }, c(1.5, -1.5, 2), function(o) c(exp(o[1]), o[2:3]))
)
z <- seq(-7, 7, by = 0.04)
maximum <- function(logLik, start, report) {
  fit <- nlminb(start, function(p) -logLik(p), control = list(rel.tol = 1e-13))
  errors <- sqrt(diag(solve(optimHess(fit$par, function(p) -logLik(p)))))
  list(logLik = -fit$objective, estimates = report(fit$par), slopeError = errors[2])
}
cases <- lapply(names(families), function(name) {
  f <- families[[name]]
  y <- data[[f[[1]]]]
  own <- 2 + seq_along(f[[3]])
  report <- function(p) c(p[1:2], f[[4]](p[own]))
  grouped <- function(p) {
    cells <- matrix(f[[2]](rep(y, length(z)), c(outer(p[1] + p[2] * x, p[length(p)] * z, "+")), p[own]), n)
    sum(log(exp(rowsum(cells, g)) %*% (0.04 * dnorm(z))))
  }
  list(
    family = name, response = f[[1]],
    plain = maximum(function(p) sum(f[[2]](y, p[1] + p[2] * x, p[own])), c(1, 0.5, f[[3]]), report),
    grouped = maximum(grouped, c(1, 0.5, f[[3]], 0.7), report)
  )
})
writeLines(jsonlite::toJSON(list(data = data, cases = cases), digits = 10, auto_unbox = TRUE), "further-families.json")
