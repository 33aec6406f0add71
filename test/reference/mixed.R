# Writes mixed.json, from lmerTest, glmmTMB and glmer on a simulated table: Rscript test/reference/mixed.R
set.seed(16)
n <- 240
d <- data.frame(
  a = rep(1:20, each = 12), b = sample(3, n, TRUE), c = sample(12, n, TRUE), x = round(rnorm(n), 2),
  z = round(rnorm(n), 2), shift = round(rnorm(n, 0, 0.3), 2), trials = sample(3:12, n, TRUE)
)
eta <- with(d, 0.4 * x + rnorm(20, 0, 0.7)[a] + rnorm(20, 0, 0.5)[a] * x + rnorm(12, 0, 0.5)[c] +
  rnorm(12, 0, 0.3)[c] * z + rnorm(60, 0, 0.4)[3 * a + b - 3])
d$y <- round(3 + eta + rnorm(n, 0, 0.6), 2)
d$size <- signif(rgamma(n, 3, 3 / exp(eta)), 3)
d$count <- rnbinom(n, 3, mu = exp(1 + eta))
d$sparse <- d$count * rbinom(n, 1, 0.7)
d$amount <- d$size * rbinom(n, 1, 0.7)
d$sick <- rbinom(n, 1, plogis(eta))
d$share <- round(0.001 + 0.998 * rbeta(n, 6 * plogis(eta), 6 * plogis(-eta)), 4)
d$dead <- rbinom(n, d$trials, d$share)

described <- function(options, fit, table, covariances, shift = 0) list(
  options = options, logLik = as.numeric(logLik(fit)) + shift, estimates = table[, 1], errors = table[, 2],
  df = if ("df" %in% colnames(table)) table[, "df"], variances = I(sort(unname(unlist(lapply(covariances, diag)))))
)

normal <- function(formula, reml, family = "gaussian") {
  control <- lme4::lmerControl("bobyqa", optCtrl = list(rhoend = 1e-10))
  fit <- lmerTest::lmer(as.formula(sub("^size", "log(size)", formula)), d, REML = reml, control = control)
  described(
    list(formula = formula, family = family, reml = reml), fit, coef(summary(fit)), lme4::VarCorr(fit),
    if (family == "lognormal") -sum(log(d$size)) else 0
  )
}

counted <- function(formula) as.formula(sub("^dead", "cbind(dead, trials - dead)", formula))
trials <- function(formula) if (startsWith(formula, "dead")) list(trials = "trials")

laplace <- function(response, peer, ..., terms = "x + (1 | a) + (1 | c)") {
  formula <- paste(response, "~", terms)
  options <- c(list(formula = formula, method = "laplace", ...), trials(formula))
  fit <- glmmTMB::glmmTMB(counted(formula), d, peer, ziformula = if (is.null(options$zeros)) ~0 else ~1)
  described(options, fit, coef(summary(fit))$cond, glmmTMB::VarCorr(fit)$cond)
}

# glmer's log-likelihood with several nodes is the true one only for a binary response.
adaptive <- function(link) {
  fit <- lme4::glmer(sick ~ x + (1 | a), d, binomial(link), nAGQ = 25)
  options <- list(formula = "sick ~ x + (1 | a)", family = "bernoulli", link = link)
  described(options, fit, coef(summary(fit)), lme4::VarCorr(fit))
}

formulas <- c(
  "y ~ x + (x | a)", "y ~ x + (x || a)", "y ~ x + (1 | a/b)", "y ~ x + offset(shift) + (1 | a) + (1 | c)",
  "y ~ x + z + (x | a) + (z | c) + (1 | a:b)"
)
links <- c("logit", "probit", "cloglog")
cases <- c(
  lapply(formulas, normal, TRUE), lapply(formulas, normal, FALSE),
  lapply(c(TRUE, FALSE), function(reml) normal("size ~ x + (x | a)", reml, "lognormal")),
  lapply(links, adaptive),
  lapply(links, function(link) laplace("sick", binomial(link), family = "bernoulli", link = link)),
  lapply(links, function(link) laplace("dead", binomial(link), family = "binomial", link = link)),
  lapply(links, function(link) laplace("share", glmmTMB::beta_family(link), family = "beta", link = link)),
  list(
    laplace("count", poisson, family = "poisson", terms = "x + offset(shift) + (x | a) + (1 | c)"),
    laplace("count", glmmTMB::nbinom2, family = "negative-binomial", terms = "x + (1 | a/b)"),
    laplace("size", Gamma("log"), family = "gamma"),
    laplace("dead", glmmTMB::betabinomial, family = "beta-binomial"),
    laplace("dead", binomial, family = "binomial", zeros = "inflated"),
    laplace("sparse", poisson, family = "poisson", zeros = "inflated"),
    laplace("sparse", glmmTMB::nbinom2, family = "negative-binomial", zeros = "inflated"),
    laplace("sparse", glmmTMB::truncated_poisson, family = "poisson", zeros = "hurdle"),
    laplace("sparse", glmmTMB::truncated_nbinom2, family = "negative-binomial", zeros = "hurdle"),
    laplace("amount", glmmTMB::ziGamma("log"), family = "gamma", zeros = "hurdle")
  )
)
jsonlite::write_json(list(data = as.list(d), cases = cases), "test/reference/mixed.json", auto_unbox = TRUE, digits = I(9), null = "null")
