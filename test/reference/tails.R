# Writes tails.json: Rscript test/reference/tails.R
# Each `logit` is log P(Y <= y) - log P(Y > y), from R's own tails by brute force: fine grids and whole sums, in logs.
logSum <- function(x) if (max(x) == -Inf) -Inf else max(x) + log(sum(exp(x - max(x))))
logit <- function(logTail) logTail(TRUE) - logTail(FALSE)
withLogits <- function(cases, f) cbind(cases, logit = do.call(mapply, c(list(f, USE.NAMES = FALSE), cases)))
cases <- function(text) read.table(text = text, header = TRUE)

familyTail <- function(family, y, eta, size, lower) switch(family,
  gaussian = pnorm(y, eta, size, lower, TRUE),
  lognormal = plnorm(y, eta, size, lower, TRUE),
  poisson = ppois(y, exp(eta), lower, TRUE),
  gamma = pgamma(y * size / exp(eta), size, lower.tail = lower, log.p = TRUE),
  binomial = Reduce(function(a, b) pmax(a, b) + log1p(exp(-abs(a - b))), lapply(if (lower) 0:y else (y + 1):size,
    function(k) lchoose(size, k) + k * plogis(eta, log.p = TRUE) + (size - k) * plogis(-eta, log.p = TRUE))))

marginal <- withLogits(merge(cases("family y eta size
  gaussian -400 0 2
  lognormal 1e30 1 0.5
  poisson 400 1.6 1
  poisson 0 9.9 1
  poisson 3 1 1
  poisson 22026 10 1
  poisson 1e6 0 1
  binomial 0 30 1
  binomial 0 -60 1
  binomial 58 -8 60
  binomial 1 8 60
  binomial 20 -0.5 60
  gamma 1e-40 0 5
  gamma 3000 0 5
  gamma 2 0 0.02
  gamma 1.1 0 2000"), data.frame(sd = c(0, 0.01, 0.4, 3))), function(family, y, eta, size, sd) {
  if (sd == 0) return(logit(function(lower) familyTail(family, y, eta, size, lower)))
  logit(function(lower) {
    f <- function(z) familyTail(family, y, eta + sd * z, size, lower) + dnorm(z, log = TRUE)
    coarse <- seq(-1500, 1500, 0.25)
    coarse <- coarse[abs(sd * coarse) < 600]
    step <- if (y == 1e6) 1e-4 else 5e-4
    logSum(f(coarse[which.max(f(coarse))] + seq(-10, 10, step))) + log(step)
  })
})

variance <- withLogits(cases("y eta phi ofMean between ofVariance
  1.5 0 -1 0.2 0.1 0.5
  12 0 -1 0.2 0.1 0.5
  300 0 -1 0.2 0.1 0.5
  1e6 0 -1 0.2 -0.1 0.5
  1e-60 2 -1 0.05 0 0.1
  4 0 -4 0.1 0 0.05
  8 0 -3 0.1 0 0.02
  40 0 -1 0.0625 0.125 0.25
  900 0 0 0 0 0"), function(y, eta, phi, ofMean, between, ofVariance) {
  slope <- if (ofVariance > 0) between / sqrt(ofVariance) else 0
  z <- seq(-45, 45, 0.01)
  logit(function(lower) logSum(sapply(seq(-45, 45, 0.1), function(u) {
    theta <- eta + slope * u + sqrt(ofMean - slope^2) * z
    rate <- exp(theta - phi - sqrt(ofVariance) * u)
    tail <- pgamma(y * rate, exp(theta) * rate, lower.tail = lower, log.p = TRUE)
    logSum(tail - z^2 / 2) - u^2 / 2
  })))
})

litters <- withLogits(cases("x n mean rho kappa
  1499 1500 0.01 0 0
  1400 1500 0.01 0.001 0
  2 1500 0.9 0.0005 0
  0 10 1e-25 0.2 0
  40000 50000 0.01 0.0001 0
  3 50000 0.5 0.001 0
  3 50000 0.5 0.000001 0
  49990 50000 0.001 0.9 0
  550 600 0.1 0 0.00001
  3 600 0.8 0.001 0.00001"), function(x, n, mean, rho, kappa) {
  k <- 0:n
  rising <- function(p, count) c(0, cumsum(log(p * (1 - rho) + (1:n - 1) * rho)))[count + 1]
  moment <- function(a, b) ifelse(a < 0 | b < 0, -Inf, rising(mean, pmax(a, 0)) + rising(1 - mean, pmax(b, 0)) - rising(1, pmax(a + b, 0)))
  share <- function(a, b) exp(moment(k - a, n - k - b) - moment(k, n - k))
  bend <- if (kappa == 0) 0 else k * (k - 1) * share(2, 0) - 2 * k * (n - k) * share(1, 1) + (n - k) * (n - k - 1) * share(0, 2)
  mass <- lchoose(n, k) + moment(k, n - k) + log1p(kappa * bend / 2)
  logit(function(lower) logSum(mass[(k <= x) == lower]))
})

compound <- withLogits(cases("y clumps mark shape isCount
  5000 2 1 1 FALSE
  1e6 0.5 2 0.3 FALSE
  1e-3 20000 1 1 FALSE
  9000 20000 1 2.5 FALSE
  0 20000 1 1 FALSE
  1e-9 1e-20 1 1 FALSE
  30.5 3 50 50 FALSE
  3000 2 0.4 1 TRUE
  3 900 0.4 1 TRUE
  400 3000 0.3 1 TRUE
  700 150 0.99 1 TRUE
  400 2 1 1 TRUE"), function(y, clumps, mark, shape, isCount) {
  k <- 1:60000
  logit(function(lower) {
    tail <- if (!isCount) pgamma(y, k * shape, mark, lower.tail = lower, log.p = TRUE) else {
      mass <- dbinom(0:y, y, mark, log = TRUE) # k clumps fit in y when y trials give k successes
      c(sapply(1:y, function(j) logSum(mass[(0:y >= j) == lower])), rep(if (lower) -Inf else 0, max(k) - y))
    }
    logSum(c(if (lower) -clumps, dpois(k, clumps, log = TRUE) + tail))
  })
})

jsonlite::write_json(list(marginal = marginal, variance = variance, litters = litters, compound = compound),
  "test/reference/tails.json", digits = NA)
