# Writes special.json: Rscript test/reference/special.R
# Functions come from Rmpfr at 400 bits, and distributions from R's own. Numbers are text, to keep all 17 digits.
suppressMessages(library(Rmpfr))
set.seed(1)
big <- function(x) mpfr(x, 400)
rows <- function(...) do.call(paste, lapply(list(...), function(x) sprintf("%.17g", asNumeric(x))))
spread <- function(n, from, to) exp(runif(n, log(from), log(to)))
# The value as a double, and what that rounding lost in units of the last place.
inUlps <- function(x, f) {
  exact <- f(big(x))
  value <- asNumeric(exact)
  rows(x, value, round(asNumeric((exact - value) / 2^pmax(floor(log2(abs(value))) - 52, -1074)), 3))
}
bigTrigamma <- function(x) (digamma(x + x / 2^130) - digamma(x - x / 2^130)) * 2^129 / x

near <- function(x) c(outer(x, c(-1, 1) %o% 10^-c(2, 6, 10, 14), "+"))
x <- c(1e-8, 1e15, 1e-100, 1e100, spread(250, 1e-8, 1e15), runif(250, 0, 12), 1:10, near(c(1, 2, 8, 1.4616321449683623)))
negative <- c(-runif(100, 0, 12), -floor(spread(30, 10, 1e14)) - 0.375, -spread(10, 1e-30, 0.1), near(c(-1, -7)))
gammas <- function(x) rows(x, lgamma(big(x)), digamma(big(x)), bigTrigamma(big(x)))
small <- c(-1, 1) * spread(60, 1e-20, 1)

a <- spread(150, 1e-8, 1e15)
b <- spread(150, 1e-8, 1e15)
n <- floor(spread(100, 2, 1e15))
k <- floor(spread(100, 1, n))
z <- c(runif(60, -37.5, 0), runif(40, -6, 6))
p <- c(spread(50, 1e-300, 0.1), runif(50), 1 - spread(10, 1e-15, 0.1))

tails <- c(1e-100, 1e-12, 0.001, 0.2, 0.5)
shapes <- c(1e-8, 1e-3, 0.3, 1, 2.5, 7.9, 40, 1e3, 1e6, 9e8, 2e9, 1e12)
g <- expand.grid(p = tails, shape = shapes, lower = c(TRUE, FALSE))
g$x <- mapply(function(p, shape, lower) qgamma(p, shape, lower.tail = lower), g$p, g$shape, g$lower)
g <- g[g$x > 1e-300, ]
shapes <- c(1e-8, 0.3, 1, 7.9, 1e3, 1e6, 2e9, 1e12)
h <- expand.grid(z = c(-12, -2.5, -0.3, 0, 1, 6), a = shapes, b = shapes)
h$x <- with(h, plogis(log((a + 0.5) / (b + 0.5)) + z * sqrt(1 / (a + 1) + 1 / (b + 1))))
h <- h[h$x < 1 & pbeta(h$x, h$a, h$b) > 1e-200 & pbeta(h$x, h$a, h$b, lower.tail = FALSE) > 1e-200, ]
q <- expand.grid(p = c(1e-12, 0.025, 0.5, 0.9, 1 - 1e-9), a = c(0.1, 1, 4.5, 300, 1e7), b = c(0.5, 2, 60, 1e9))
t <- expand.grid(p = c(1e-15, 0.025, 0.4, 0.5, 0.999), df = c(1, 2.5, 10, 300, 1e6, 1e12, Inf))
t$t <- qt(t$p, t$df)

farZ <- c(-spread(40, 1e-3, 1e4), -38.9, -39.1, runif(10, 0, 30))
logP <- -c(spread(30, 1e-200, 1), spread(60, 1, 1e7), log(2), 4, 728, 730)
farQuantile <- big(qnorm(logP, log.p = TRUE))
for (i in 1:3) farQuantile <- farQuantile - (log(pnorm(farQuantile)) - logP) * pnorm(farQuantile) / dnorm(farQuantile)
# Whole shapes make each tail a sum of Poisson or binomial probabilities.
fg <- expand.grid(logX = c(-2000, -701, -699, -40, 0, 3, 6), shape = c(1, 4, 400))
poissonSum <- function(logX, k) asNumeric(log(sum(exp(big(logX) * k - exp(big(logX)) - lgamma(big(k) + 1)))))
fb <- expand.grid(logit = c(-2000, -701, -699, -40, 0.5, 40, 800), a = c(1, 300), b = c(2, 500))
binomialSum <- function(logit, k, n) asNumeric(log(sum(exp(big(logit) * k + lgamma(big(n) + 1) - lgamma(big(k) + 1) - lgamma(big(n) - k + 1)))) - n * log1p(exp(big(logit))))

jsonlite::write_json(pretty = TRUE, path = "test/reference/special.json", list(
  gammas = gammas(x),
  negativeGammas = gammas(negative),
  exp = inUlps(c(runif(100, -745, 709.7), runif(100, -3, 3), runif(20, -745, -700), runif(10, 708, 709.78), small), exp),
  expm1 = inUlps(c(runif(60, -50, 50), runif(100, -1, 1), runif(40, -0.01, 0.01), 709.782, small), expm1),
  log = inUlps(c(spread(80, 1e-300, 1e300), runif(120, 0.5, 2), spread(10, 1e-322, 1e-308), near(1)), log),
  log1p = inUlps(c(spread(40, 1, 1e300), runif(120, -1, 1), small), log1p),
  stirlingError = rows(a, lgamma(big(a) + 1) - (big(a) + 0.5) * log(big(a)) + a - log(2 * Const("pi", 400)) / 2),
  logRising = rows(a, b, lgamma(big(a) + b) - lgamma(big(a))),
  logBeta = rows(a, b, lgamma(big(a)) + lgamma(big(b)) - lgamma(big(a) + b)),
  logChoose = rows(n, k, lgamma(big(n) + 1) - lgamma(big(k) + 1) - lgamma(big(n) - k + 1)),
  normalCdf = rows(z, pnorm(big(z))),
  normalQuantile = rows(p, qnorm(p)),
  gammaCdf = with(g, rows(x, shape, pgamma(x, shape), pgamma(x, shape, lower.tail = FALSE))),
  gammaQuantile = with(g[g$lower, ], rows(p, shape, x)),
  betaCdf = with(h, rows(x, a, b, pbeta(x, a, b), pbeta(x, a, b, lower.tail = FALSE))),
  betaQuantile = with(q, rows(p, a, b, suppressWarnings(qbeta(p, a, b)))),
  logNormalCdf = rows(farZ, pnorm(farZ, log.p = TRUE)),
  normalQuantileOfLog = rows(logP, ifelse(logP > -1, qnorm(logP, log.p = TRUE), asNumeric(farQuantile))),
  logGammaCdfAtLog = with(fg, rows(logX, shape, mapply(function(x, a) poissonSum(x, a + 0:900), logX, shape),
    mapply(function(x, a) poissonSum(x, 1:a - 1), logX, shape))),
  logBetaCdfAtLogit = with(fb, rows(logit, a, b, mapply(function(x, a, n) binomialSum(x, a:n, n), logit, a, a + b - 1),
    mapply(function(x, a, n) binomialSum(x, 1:a - 1, n), logit, a, a + b - 1))),
  student = with(t, rows(p, df, t, pt(t, df, lower.tail = FALSE)))
))
