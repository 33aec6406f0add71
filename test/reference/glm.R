# Writes glm.json, from R's glm on a simulated table: Rscript test/reference/glm.R
set.seed(6)
n <- 47
d <- data.frame(
  x = round(rnorm(n), 2), z = round(runif(n, 10, 30), 1), site = sample(c("bay", "cove", "reef"), n, TRUE),
  wet = runif(n) < 0.5, dose = sample(c(2, 5, 10), n, TRUE), hours = round(runif(n, 0.5, 4), 1),
  shift = round(rnorm(n, 0, 0.3), 2), copies = sample(0:3, n, TRUE), trials = sample(3:20, n, TRUE)
)
d$count <- rpois(n, d$hours * exp(1 + 0.4 * d$x + (d$site == "reef") / 2))
d$dead <- rbinom(n, d$trials, plogis(d$x - 0.5))
d$sick <- rbinom(n, 1, plogis(d$x))
d$size <- round(5 + d$x + d$wet + rnorm(n), 2)
d$huge <- rpois(n, 1e11 * exp(0.2 * d$x))
d$gappy <- replace(d$z, c(3, 20), NA)
d$sum <- d$x + 2 * d$z
d$rare <- ifelse(d$site == "cove", 0, d$count)
d$year <- d$z + 1990
d$square <- d$year^2

families <- list(poisson = poisson(), binomial = binomial(), bernoulli = binomial(), gaussian = gaussian())
labels <- list(site = c("bay", "cove", "reef"), wet = c("FALSE", "TRUE"), dose = c(2, 5, 10))
rename <- function(names) {
  for (column in names(labels)) for (level in labels[[column]]) {
    names <- sub(paste0("\\b", column, level, "\\b"), paste0(column, "[", tolower(level), "]"), names)
  }
  names
}

# Each end is where the deviance, with the coefficient held as an offset, has risen by the chi-square's quantile.
profile_ends <- function(fit, term, ranges) {
  x <- model.matrix(fit)
  rise <- function(value) {
    offset <- value * x[, term] + (if (is.null(fit$offset)) 0 else fit$offset)
    held <- glm.fit(x[, colnames(x) != term], fit$y, fit$prior.weights, offset = offset, family = fit$family, control = fit$control)
    gap <- if (fit$family$family == "gaussian") nrow(x) * log(held$deviance / fit$deviance) else held$deviance - fit$deviance
    gap - qchisq(0.95, 1)
  }
  sapply(ranges, function(range) uniroot(rise, range, tol = 1e-11)$root)
}

case <- function(response, family, predictors, ..., profile = FALSE) {
  options <- list(...)
  table <- if (is.null(options$weights)) d else d[rep(seq_len(n), d$copies), ]
  for (column in options$factors) table[[column]] <- factor(table[[column]])
  terms <- c(
    if (isFALSE(options$intercept)) "0" else "1", predictors,
    if (!is.null(options$exposure)) "offset(log(hours))", if (!is.null(options$offset)) "offset(shift)"
  )
  left <- if (family == "binomial") "cbind(dead, trials - dead)" else response
  formula <- as.formula(paste(left, "~", paste(terms, collapse = " + ")))
  # The second fit starts at the maximum, so that its weights, and so its standard errors, are those there.
  # With huge counts, rounding in the deviance makes R warn that it has not converged.
  quiet <- if (response == "huge") suppressWarnings else identity
  fit <- quiet(glm(formula, families[[family]], table, epsilon = 1e-10, maxit = 100))
  fit <- quiet(glm(formula, families[[family]], table, start = replace(coef(fit), is.na(coef(fit)), 0)))
  link <- suppressWarnings(predict(fit, table[1:2, ], se.fit = TRUE))
  half <- link$se.fit * (if (family == "gaussian") qt(0.975, fit$df.residual) else qnorm(0.975))
  mean_at <- function(eta) unname(fit$family$linkinv(eta) * (if (family == "binomial") table$trials[1:2] else 1))
  errors <- sqrt(diag(vcov(fit)))
  tests <- coef(summary(fit))
  list(
    options = c(list(response = response, family = family, predictors = I(predictors)), options),
    terms = I(rename(names(coef(fit)))), estimates = I(unname(coef(fit))), stdErrors = I(unname(errors)),
    pValues = I(unname(tests[match(names(coef(fit)), rownames(tests)), 4])),
    deviance = deviance(fit), logLik = c(logLik(fit)), aic = AIC(fit), bic = BIC(fit), n = nobs(fit),
    newRows = table[1:2, ], link = unname(link$fit),
    mean = list(estimate = mean_at(link$fit), lower = mean_at(link$fit - half), upper = mean_at(link$fit + half)),
    profile = if (profile) profile_ends(fit, "x", list(coef(fit)["x"] - c(4, 0) * errors["x"], coef(fit)["x"] + c(0, 4) * errors["x"])),
    massProfile = if (profile && family != "gaussian") unname(suppressMessages(confint(fit, "x")))
  )
}

none <- character()
cases <- list(
  "an intercept" = case("count", "poisson", none),
  "poisson with exposure" = case("count", "poisson", c("x", "site"), exposure = "hours", profile = TRUE),
  "exposure and offset" = case("count", "poisson", "x", exposure = "hours", offset = "shift"),
  "binomial" = case("dead", "binomial", c("x", "wet"), trials = "trials", profile = TRUE),
  "binomial with offset and weights" = case("dead", "binomial", "x", trials = "trials", offset = "shift", weights = "copies"),
  "bernoulli" = case("sick", "bernoulli", c("x", "z"), profile = TRUE),
  "gaussian" = case("size", "gaussian", c("x", "wet", "site"), profile = TRUE),
  "gaussian with offset and weights" = case("size", "gaussian", "x", offset = "shift", weights = "copies"),
  "poisson with weights" = case("count", "poisson", c("x", "site"), weights = "copies"),
  "a numeric factor" = case("count", "poisson", "dose", factors = I("dose")),
  "crossed factors" = case("count", "poisson", c("site", "wet", "site:wet")),
  "nested factors" = case("count", "poisson", c("site", "site:wet")),
  "factors without main effects" = case("count", "poisson", "site:wet"),
  "cell means" = case("count", "poisson", "site:wet", intercept = FALSE),
  "two factors without intercept" = case("count", "poisson", c("x", "site", "wet"), intercept = FALSE),
  "a slope for each level" = case("count", "poisson", "x:site"),
  "slopes for two factors" = case("count", "poisson", c("x:site", "x:wet")),
  "differences of slopes" = case("count", "poisson", c("x", "site", "x:site")),
  "three-way interaction" = case("size", "gaussian", c("x", "z", "wet", "x:z", "x:wet", "z:wet", "x:z:wet")),
  "through the origin" = case("size", "gaussian", c("x", "z"), intercept = FALSE),
  "missing values" = case("count", "poisson", c("x", "gappy")),
  "a square of years" = case("count", "poisson", c("year", "square")),
  "huge counts" = case("huge", "poisson", "x")
)

# R finds this collinearity only at its default tolerance.
collinear <- glm(count ~ x + z + sum + wet, poisson, d)
# With an empty level, the other terms are those of the fit without its rows.
rest <- glm(rare ~ x + site, poisson, d[d$site != "cove", ], epsilon = 1e-14)
empty <- suppressWarnings(glm(rare ~ x + site, poisson, d, epsilon = 1e-12, maxit = 100))
jsonlite::write_json(path = "test/reference/glm.json", digits = NA, auto_unbox = TRUE, na = "null", null = "null", dataframe = "columns", list(
  data = d, cases = cases,
  collinear = list(estimates = unname(coef(collinear)), deviance = deviance(collinear), df = collinear$rank),
  emptyLevel = list(
    estimates = unname(coef(rest)), stdErrors = unname(sqrt(diag(vcov(rest)))), deviance = deviance(rest),
    upper = profile_ends(empty, "sitecove", list(c(-10, 0)))
  )
))
