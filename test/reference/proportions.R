# Writes proportions.json: every model's maximum by a many-start search on direct formulas, with standard errors and
# profile intervals. Run it from this folder; it takes a few minutes.
library(jsonlite)
library(numDeriv)
set.seed(7)

dbb <- function(x, n, mu, rho) {
  if (rho < 1e-9) return(dbinom(x, n, mu))
  s <- 1 / rho - 1
  exp(lchoose(n, x) + lbeta(mu * s + x, (1 - mu) * s + n - x) - lbeta(mu * s, (1 - mu) * s))
}
# Half the second derivative of the binomial in p, as a second difference of litters with two trials fewer.
dbend <- function(x, n, mu, rho) {
  f <- function(k) ifelse(k >= 0 & k <= n - 2, dbb(pmin(pmax(k, 0), pmax(n - 2, 0)), pmax(n - 2, 0), mu, rho), 0)
  choose(n, 2) * (f(x - 2) - 2 * f(x - 1) + f(x))
}
kappa_range <- function(d, mu, rho) {
  ends <- unlist(lapply(unique(d$n[d$n > 1]), function(n) -dbb(0:n, n, mu, rho) / dbend(0:n, n, mu, rho)))
  c(max(ends[ends < 0], na.rm = TRUE), min(ends[ends > 0], na.rm = TRUE))
}
total <- function(d, p) if (all(is.finite(p) & p > 0)) sum(d$w * log(p)) else -1e10
correlated <- function(d, mu, rho) {
  base <- dbb(d$x, d$n, mu, rho)
  bend <- dbend(d$x, d$n, mu, rho)
  ends <- kappa_range(d, mu, rho)
  f <- function(kappa) total(d, base + kappa * bend)
  max(optimize(f, ends, maximum = TRUE, tol = 1e-12)$objective, f(ends[1]), f(ends[2]))
}
mixture <- function(d, p, weight) total(d, drop(sapply(p, function(one) dbinom(d$x, d$n, one)) %*% weight))
beta_mixture <- function(d, v) total(d, (1 - v[4]) * dbb(d$x, d$n, v[1], v[2]) + v[4] * dbinom(d$x, d$n, v[3]))
sticks <- function(v) c(v, 1) * cumprod(c(1, 1 - v))

# The best of `starts` climbs over the unit cube, whose faces the squared sine can reach.
search <- function(f, size, starts = 25) {
  g <- function(t) tryCatch(suppressWarnings(f(pmin(sin(t)^2, 1 - 1e-9))), error = function(e) -1e10)
  if (size == 1) {
    grid <- seq(0, pi / 2, length.out = 400)
    top <- which.max(sapply(grid, g))
    best <- optimize(g, grid[c(max(top - 1, 1), min(top + 1, 400))], maximum = TRUE, tol = 1e-11)
    return(list(value = best$objective, at = sin(best$maximum)^2))
  }
  climb <- function(t, tolerance) optim(t, g, control = list(fnscale = -1, reltol = tolerance, maxit = 3000))
  found <- lapply(seq_len(starts), function(i) climb(runif(size, 0.05, 1.3), 1e-8))
  best <- found[[which.max(sapply(found, `[[`, "value"))]]
  for (again in 1:4) best <- climb(best$par, 1e-15)
  list(value = best$value, at = sin(best$par)^2)
}
fit_all <- function(d) list(
  `beta-binomial` = search(function(v) total(d, dbb(d$x, d$n, v[1], v[2])), 2, 5),
  `correlated-binomial` = search(function(v) correlated(d, v, 0), 1),
  `beta-correlated-binomial` = search(function(v) correlated(d, v[1], v[2]), 2, 8),
  `binomial-mixture-2` = search(function(v) mixture(d, v[1:2], sticks(v[3])), 3),
  `binomial-mixture-3` = search(function(v) mixture(d, v[1:3], sticks(v[4:5])), 5),
  `beta-binomial-mixture` = search(function(v) beta_mixture(d, v), 4, 40)
)
tabulate_litters <- function(n, p, x = rbinom(length(n), n, p)) aggregate(list(w = rep(1, length(n))), list(x = x, n = n), sum)
sizes <- function(count, from, to) sample(from:to, count, replace = TRUE)

hs2 <- setNames(read.csv("../../examples/data/hs2.csv")[c("dead", "implants", "litters")], c("x", "n", "w"))
even <- sizes(60, 6, 10)
tables <- list(
  hs2 = hs2,
  beta = tabulate_litters(sizes(200, 4, 14), rbeta(200, 1.2, 7)),
  outliers = tabulate_litters(sizes(300, 6, 12), ifelse(runif(300) < 0.03, 0.8, rbeta(300, 6, 50))),
  clusters = tabulate_litters(sizes(150, 10, 18), sample(c(0.05, 0.4, 0.9), 150, replace = TRUE)),
  ends = tabulate_litters(sizes(80, 3, 9), rbeta(80, 0.25, 0.4)),
  underdispersed = tabulate_litters(even, x = round(0.3 * even) + sample(-1:1, 60, TRUE, c(1, 5, 1))),
  few = tabulate_litters(sizes(14, 5, 16), rbeta(14, 3, 3))
)
fits <- lapply(tables, fit_all)

errors <- function(f, at) sqrt(diag(solve(-hessian(f, at, method.args = list(d = 0.01)))))
interval <- function(profile, top, ranges) {
  sapply(ranges, function(range) uniroot(function(v) profile(v) - top + qchisq(0.95, 1) / 2, range, tol = 1e-9)$root)
}
# The profile from one start, which follows the hill of the maximum.
from <- function(f, start) {
  for (again in 1:3) start <- optim(start, f, control = list(fnscale = -1, reltol = 1e-14, maxit = 3000))$par
  f(start)
}
best <- fits$hs2
bb <- best$`beta-binomial`
bm <- best$`beta-binomial-mixture`
two <- best$`binomial-mixture-2`
two_at <- c(sort(two$at[1:2]), sticks(two$at[3])[which.max(two$at[1:2])])
two_of <- function(v) mixture(hs2, v[1:2], c(1 - v[3], v[3]))
inner <- function(f, range) optimize(f, range, maximum = TRUE, tol = 1e-10)$objective
bc_of <- function(v) total(hs2, dbb(hs2$x, hs2$n, v[1], v[2]) + v[3] * dbend(hs2$x, hs2$n, v[1], v[2]))
bc <- best$`beta-correlated-binomial`
bc_at <- c(bc$at, optimize(function(k) bc_of(c(bc$at, k)), kappa_range(hs2, bc$at[1], bc$at[2]), maximum = TRUE, tol = 1e-13)$maximum)
quiet <- suppressWarnings
details <- list(
  betaBinomial = list(
    rho = interval(function(r) inner(function(m) total(hs2, dbb(hs2$x, hs2$n, m, r)), c(0.05, 0.2)), bb$value, list(c(0.01, 0.04), c(0.042, 0.1))),
    mean = interval(function(m) inner(function(r) total(hs2, dbb(hs2$x, hs2$n, m, r)), c(0.01, 0.1)), bb$value, list(c(0.09, 0.108), c(0.109, 0.13)))
  ),
  betaCorrelated = list(
    estimates = bc_at, errors = errors(bc_of, bc_at),
    rho = interval(function(r) inner(function(m) correlated(hs2, m, r), c(0.09, 0.13)), bc$value, list(c(0.005, bc$at[2]), c(bc$at[2], 0.3)))
  ),
  betaMixture = list(
    estimates = bm$at, errors = errors(function(v) beta_mixture(hs2, v), bm$at),
    gamma = interval(function(g) search(function(v) beta_mixture(hs2, c(v, g)), 3, 6)$value, bm$value, list(c(0.3, bm$at[4]), c(bm$at[4], 0.999)))
  ),
  two = list(
    estimates = two_at, errors = errors(two_of, two_at),
    weight = interval(function(w) quiet(from(function(v) two_of(c(v, w)), two_at[1:2])), two$value, list(c(1e-4, two_at[3]), c(two_at[3], 0.1))),
    p = interval(function(p) quiet(from(function(v) two_of(c(v[1], p, v[2])), two_at[-2])), two$value, list(c(0.3, two_at[2]), c(two_at[2], 0.99))),
    mean = interval(function(m) quiet(from(function(v) two_of(c((m - v[1] * v[2]) / (1 - v[2]), v)), two_at[2:3])), two$value, list(c(0.09, 0.108), c(0.109, 0.13)))
  )
)

# Regressions, with litters and with thousands of trials, by glmmTMB; its dispersion is 1/rho - 1.
regression <- function(n, shape) {
  d <- data.frame(n = n, dose = round(runif(length(n), 0, 40), 1), group = sample(c("a", "b", "c"), length(n), TRUE))
  mu <- plogis(-2 + 0.05 * d$dose + 0.7 * (d$group == "b"))
  d$x <- rbinom(nrow(d), n, rbeta(nrow(d), mu * shape, (1 - mu) * shape))
  control <- glmmTMB::glmmTMBControl(optCtrl = list(rel.tol = 1e-12))
  fit <- quiet(glmmTMB::glmmTMB(cbind(x, n - x) ~ dose + group, d, family = glmmTMB::betabinomial(), control = control))
  table <- summary(fit)$coefficients$cond
  x <- model.matrix(~ dose + group, d)
  held <- function(b) from(function(v) total(list(w = 1), dbb(d$x, n, plogis(drop(x %*% append(v[1:3], b, 1))), plogis(v[4]))), c(table[-2, 1], -log(sigma(fit))))
  list(
    data = as.list(d), logLik = -fit$fit$objective, estimates = unname(c(table[, 1], 1 / (1 + sigma(fit)))), errors = unname(table[, 2]),
    dose = interval(held, -fit$fit$objective, list(table[2, 1] + c(-4, 0) * table[2, 2], table[2, 1] + c(0, 4) * table[2, 2]))
  )
}

# Probabilities and lower tails of large litters, by summing.
tails <- expand.grid(n = c(60, 1500, 10000), mean = c(0.02, 0.7), rho = c(1e-6, 0.003, 0.4), share = c(0.9, 1.05))
tails$x <- round(tails$n * tails$mean * tails$share)
tails$upTo <- with(tails, mapply(function(x, n, mean, rho) sum(dbb(0:x, n, mean, rho)), x, n, mean, rho))
tails$at <- with(tails, mapply(dbb, x, n, mean, rho))

write_json(
  list(
    tables = lapply(names(tables), function(name) list(name = name, data = as.list(tables[[name]]), logLiks = lapply(fits[[name]], `[[`, "value"))),
    hs2 = details,
    regressions = list(regression(sizes(90, 3, 15), 6), regression(sizes(60, 500, 10000), 150)),
    tails = as.list(tails[names(tails) != "share"])
  ),
  "proportions.json", auto_unbox = TRUE, digits = 12
)
