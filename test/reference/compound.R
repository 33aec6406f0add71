# Writes compound.json: Rscript test/reference/compound.R
library(numDeriv)
source("test/reference/compound-likelihood.R")
set.seed(5)

simulate <- function(strata, samples, p, marks, shape = 1) {
  stratum <- rep(seq_len(strata), each = samples)
  effort <- round(runif(length(stratum), 0.5, 1.5), 2)
  n <- rpois(length(stratum), rgamma(strata, p[1], p[2])[stratum] * effort)
  y <- if (marks == "geometric") n + rnbinom(length(n), pmax(n, 1), rbeta(strata, p[3], p[4])[stratum]) * (n > 0) else
    signif(rgamma(length(n), n * shape, rgamma(strata, p[3], p[4])[stratum]), 4)
  data.frame(stratum, effort, y)
}

# Newton's method on numerical derivatives, after a rough search.
climb <- function(f, x) {
  x <- optim(x, f, method = "L-BFGS-B", lower = x - 3, upper = x + 3, control = list(fnscale = -1))$par
  for (i in 1:2) x <- x - solve(hessian(f, x, method.args = list(d = 0.01, r = 2)), grad(f, x, method.args = list(r = 2)))
  x
}

# P(expected catch <= x) for a unit of effort, by adaptive quadrature over the mark effect.
catch_cdf <- function(x, s, p) {
  chances <- posterior(s, p)
  sum(vapply(which(chances > 1e-12), function(j) {
    n <- s$n[j]
    mark <- function(u) if (s$marks == "geometric") qbeta(u, p[3] + n, p[4] + s$Y - n) else
      qgamma(u, p[3] + n * s$shape, p[4] + s$Y) / s$shape
    chances[j] * integrate(function(u) pgamma(x * mark(u), p[1] + n, p[2] + s$D), 0, 1, rel.tol = 1e-8,
                           stop.on.error = FALSE)$value
  }, 0))
}

# A stratum's own maximum likelihood estimates.
own <- function(s) {
  mark <- if (s$marks == "geometric") plogis else exp
  f <- function(x) {
    m <- mark(x[2])
    given <- if (s$marks == "geometric") s$n * log(m) + (s$Y - s$n) * log(1 - m) else s$n * s$shape * log(m) - m * s$Y
    log_sum(s$w + s$n * x[1] - exp(x[1]) * s$D + given)
  }
  x <- climb(f, c(0.1, 0.1))
  c(exp(x[1]), mark(x[2]))
}

fit <- function(data, marks, start) {
  known <- new.env()
  strata_at <- function(shape) {
    key <- sprintf("%.17g", shape)
    if (is.null(known[[key]])) known[[key]] <- prepare(data, marks, shape, 160)
    known[[key]]
  }
  f <- function(x) log_lik(strata_at(if (marks == "gamma") exp(x[5]) else 1), exp(x))
  x <- climb(f, log(start))
  p <- exp(x)
  strata <- strata_at(if (marks == "gamma") p[5] else 1)
  summaries <- lapply(strata[1:4], function(s) {
    w <- posterior(s, p); n <- s$n; mass <- n * s$shape; is_count <- marks == "geometric"
    intensity <- (p[1] + n) / (p[2] + s$D)
    size <- if (is_count) (p[3] + p[4] + s$Y - 1) / (p[3] + n - 1) else s$shape * (p[4] + s$Y) / (p[3] + mass - 1)
    quantile <- function(q) exp(uniroot(function(x) catch_cdf(exp(x), s, p) - q, c(-9, 6), tol = 1e-9)$root)
    list(clumps = sum(w * n), intensity = sum(w * intensity),
         mark = sum(w * if (is_count) (p[3] + n) / (p[3] + p[4] + s$Y) else (p[3] + mass) / (p[4] + s$Y)),
         zeroAtEffort2 = sum(w * (1 + 2 / (p[2] + s$D))^-(p[1] + n)), mean = sum(w * intensity * size),
         quantiles = vapply(c(0.05, 0.5, 0.95), quantile, 0))
  })
  profile <- function(j) {
    drop <- function(v) f(x) - qchisq(0.9, 1) / 2 - {
      g <- function(z) f(append(z, v, j - 1))
      g(climb(g, x[-j]))
    }
    end <- function(span) if (drop(x[j] + span) < 0) NA else exp(uniroot(drop, x[j] + c(0, span), tol = 1e-8)$root)
    c(end(-2), end(2))
  }
  busiest <- which.max(vapply(strata, function(s) s$n[1], 0))
  list(data = as.list(data), estimates = p, logLik = f(x),
       stdErrors = p * sqrt(diag(solve(-hessian(f, x, method.args = list(d = 0.01, r = 3))))),
       strata = unname(summaries), own = list(stratum = unname(busiest), estimates = own(strata[[busiest]])),
       profiles = if (marks != "gamma") lapply(1:4, profile) else list())
}

# One stratum whose clumps are far too many for the direct route. With exponential marks a sample's density is a
# Bessel function, and the two effects are integrated on a grid in the logs of their product and ratio.
many_clumps <- function(y, p) {
  centre <- c(log(2 * mean(y)^2 / var(y)), log(mean(y)))
  intensity <- exp(centre[1] + seq(-6, 3, by = 0.05))
  cells <- vapply(intensity, function(mu) {
    step <- sqrt(2 / (mu * length(y))) / 2
    rho <- mu / exp(centre[2] + step * (-40:40))
    z <- 2 * sqrt(mu * outer(rho, y))
    log_bessel <- ifelse(z < 1e4, log(besselI(pmin(z, 1e4), 1, TRUE)), -log(2 * pi * z) / 2 - 3 / (8 * z) - 3 / (16 * z^2))
    samples <- rowSums(log_bessel - (sqrt(mu) - sqrt(outer(rho, y)))^2 + log(mu * outer(rho, 1 / y)) / 2)
    log_sum(samples + dgamma(mu, p[1], p[2], log = TRUE) + dgamma(rho, p[3], p[4], log = TRUE) + log(mu * rho * step * 0.05))
  }, 0)
  log_sum(cells)
}

point <- function(y, marks, p, terms) {
  data <- data.frame(stratum = 1, effort = rep(c(1, 0.7, 1.6), length.out = length(y)), y)
  strata <- prepare(data, marks, if (marks == "gamma") p[5] else 1, terms)
  list(data = as.list(data), marks = marks, parameters = p, logLik = log_lik(strata, p),
       clumps = sum(posterior(strata[[1]], p) * strata[[1]]$n))
}

steady <- round(rnorm(20, 100, 1), 2)
result <- list(
  fits = list(
    exponential = fit(simulate(20, 10, c(1.5, 1.5, 3, 2), "exponential"), "exponential", c(1.5, 1.5, 3, 2)),
    geometric = fit(simulate(24, 10, c(1.5, 1.5, 2, 4), "geometric"), "geometric", c(1.5, 1.5, 2, 4)),
    gamma = fit(simulate(14, 10, c(2, 2.5, 3, 2), "gamma", 0.6), "gamma", c(2, 2.5, 3, 2, 0.6))
  ),
  points = list(
    "one sample with a long tail" = point(5, "exponential", c(1.2, 0.02, 1.1, 0.1), 4000),
    "hundreds of clumps" = point(c(9, 8, 15, 11, 6, 17, 10), "exponential", c(3, 0.1, 2, 0.6), 2500),
    "counts in the tens of thousands" = point(c(41000, 0, 12, 23000, 800, 67000), "geometric", c(1, 0.5, 0.8, 30), 600),
    "counts that are nearly Poisson" = point(c(310, 205, 470, 290, 222), "geometric", c(2, 0.01, 1.5, 0.4), 1500),
    "a small mark shape" = point(c(1e-9, 0, 3, 0.002, 40, 0.7), "gamma", c(0.8, 0.3, 0.7, 2, 0.05), 1500),
    "a large mark shape" = point(c(1.02, 0, 2.1, 0.95, 3.05, 0, 1.9), "gamma", c(2, 1, 1.5, 0.01, 80), 300),
    "marks of nearly one size" = point(c(0.004, 0, 0), "gamma", c(50, 200, 6, 1.2e-4, 100), 60),
    "hardly any spread" = point(c(2, 0, 0.3, 7, 1.1), "gamma", c(4000, 2500, 90, 70, 1.7), 100)
  ),
  steady = list(y = steady, parameters = c(2, 1e-4, 2, 0.01), logLik = many_clumps(steady, c(2, 1e-4, 2, 0.01)))
)
writeLines(jsonlite::toJSON(result, digits = I(13), auto_unbox = TRUE, na = "null"), "test/reference/compound.json")
