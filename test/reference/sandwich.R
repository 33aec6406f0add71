# Robust and clustered errors, and prior weights. Run from this folder: Rscript sandwich.R
library(sandwich)
set.seed(7)
n <- 121
d <- data.frame(x = round(rnorm(n), 3), g = sample(c("a", "b", "c"), n, TRUE), site = sample(15, n, TRUE), w = round(runif(n, 0.5, 9), 2))
eta <- 0.5 + 0.5 * d$x + rnorm(15, sd = 0.5)[d$site]
d$y <- round(eta + rnorm(n) * exp(d$x / 2), 3)
d$amount <- round(exp(d$y / 2), 4)
d$count <- rnbinom(n, mu = exp(eta + 0.5), size = 2) * rbinom(n, 1, 0.75)
d$hit <- rbinom(n, 1, plogis(eta - 0.5))
tight <- glm.control(1e-14, 100)
errors <- function(v) unname(sqrt(diag(v)))
describe <- function(fit, logLik = stats::logLik(fit)) list(
  estimates = unname(coef(fit)), logLik = as.numeric(logLik), model = errors(vcov(fit)),
  robust = errors(sandwich(fit) * n / (n - 1)), clustered = errors(vcovCL(fit, d$site, type = "HC0"))
)
weighted <- lm(y ~ x * g, d, weights = w)
logs <- lm(log(amount) ~ x * g, d, weights = w)
counts <- glm(count ~ x * g, poisson, d, control = tight)
cases <- list(
  gaussian = describe(lm(y ~ x * g, d)),
  poisson = describe(counts),
  bernoulli = describe(glm(hit ~ x * g, binomial, d, control = tight)),
  weightedGaussian = describe(weighted),
  weightedLognormal = describe(logs, logLik(logs) - sum(log(d$amount))),
  weightedPoisson = describe(glm(count ~ x * g, poisson, d, weights = w, control = tight))
)
terms <- car::Anova(lm(y ~ x * g, d), vcov. = vcovCL(lm(y ~ x * g, d), d$site, type = "HC0"))$F[1:3]
out <- list(
  data = as.list(d), cases = cases, terms = terms, variance = sigma(weighted)^2,
  residuals = unname(weighted.residuals(weighted) / sigma(weighted))
)
jsonlite::write_json(out, "sandwich.json", digits = 12, auto_unbox = TRUE)
