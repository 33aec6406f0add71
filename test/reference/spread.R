# Fits with a dispformula, on simulated rows. From the project's root: Rscript test/reference/spread.R
library(glmmTMB)
set.seed(7)
n <- 301
d <- data.frame(x = round(rnorm(n), 2), z = round(runif(n, 1, 3), 2), arm = sample(c("a", "b", "c"), n, TRUE), m = 12)
s <- exp(0.2 + 0.4 * d$z - 0.7 * (d$arm == "b"))
mu <- exp(1 + 0.4 * d$x)
p <- plogis(0.4 * d$x)
d$real <- round(rnorm(n, mu, sqrt(s)), 3)
d$amount <- signif(rgamma(n, s, s / mu), 4)
d$count <- rnbinom(n, size = s, mu = 3 * mu)
d$sparse <- d$count * rbinom(n, 1, 0.7)
d$share <- signif(rbeta(n, 3 * s * p, 3 * s * (1 - p)), 5)
d$hits <- rbinom(n, d$m, rbeta(n, s * p, s * (1 - p)))
d$catch <- signif(rgamma(n, rpois(n, 2 * sqrt(mu) / s), scale = s * sqrt(mu) / 2), 4)
d$wild <- round(mu + s * rt(n, 4), 3)

# `factor` takes glmmTMB's coefficients to ours: the logit of rho is minus the log of its precision.
case <- function(options, formula, family, factor = 1, zi = ~0) {
  fit <- glmmTMB(formula, d, family, ziformula = zi, dispformula = ~ z + arm)
  mean <- predict(fit, d[1:3, ], type = "response", se.fit = TRUE)
  list(
    options = options, logLik = as.numeric(logLik(fit)), slope = coef(summary(fit))$cond[2, 1:2],
    spread = factor * unname(fixef(fit)$disp), errors = abs(factor) * unname(sqrt(diag(vcov(fit)$disp))),
    mean = mean$fit, meanError = mean$se.fit
  )
}
of <- function(response, family, ...) list(formula = paste(response, "~ x"), family = family, ...)
cases <- list(
  # From version 1.1.10 the gaussian's coefficients are of the log of its standard deviation.
  case(of("real", "gaussian"), real ~ x, gaussian(), if (packageVersion("glmmTMB") >= "1.1.10") 2 else 1),
  case(of("amount", "gamma"), amount ~ x, Gamma("log")),
  case(of("count", "negative-binomial"), count ~ x, nbinom2()),
  case(of("sparse", "negative-binomial", zeros = "inflated"), sparse ~ x, nbinom2(), zi = ~1),
  case(of("sparse", "negative-binomial", zeros = "hurdle"), sparse ~ x, truncated_nbinom2(), zi = ~1),
  case(of("count", "negative-binomial-1"), count ~ x, nbinom1()),
  case(of("wild", "student"), wild ~ x, t_family()),
  case(of("share", "beta"), share ~ x, beta_family()),
  case(of("hits", "beta-binomial", trials = "m"), cbind(hits, m - hits) ~ x, betabinomial(), -1),
  case(of("catch", "tweedie"), catch ~ x, tweedie())
)
jsonlite::write_json(list(data = as.list(d), cases = cases), "test/reference/spread.json", digits = 10, auto_unbox = TRUE)
