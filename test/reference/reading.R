# Writes reading.json, from emmeans and car on a simulated table: Rscript test/reference/reading.R
library(emmeans)
library(splines)
set.seed(15)
n <- 120
d <- data.frame(
  a = sample(c("bay", "cove", "reef"), n, TRUE), b = sample(c("dry", "wet"), n, TRUE), dose = sample(c(2, 5, 10), n, TRUE),
  x = round(runif(n, 1, 5), 2), hours = round(runif(n, 0.5, 4), 1), trials = sample(3:12, n, TRUE)
)
eta <- with(d, 0.4 * (a == "cove") - 0.3 * (b == "wet") + 0.2 * x)
d$count <- rpois(n, d$hours * exp(eta))
d$other <- rpois(n, exp(eta / 2))
d$size <- round(exp(eta + rnorm(n, 0, 0.6)), 3)
d$dead <- rbinom(n, d$trials, plogis(eta - 1))
d$sparse <- rbinom(n, 1, plogis(2 - 0.4 * d$x)) * rpois(n, 3 * exp(eta))
d$grade <- findInterval(eta + rlogis(n), c(0, 1.5)) + 1
d$gappy <- replace(d$x, seq(1, n, 9), NA)
d$c <- ifelse(d$a == "reef", "dry", d$b)

means <- function(fit, by, ..., back = "response") {
  grid <- emmeans(fit, by, ...)
  m <- as.data.frame(confint(grid, type = back))
  p <- as.data.frame(pairs(grid, adjust = "holm"))
  k <- length(by)
  list(
    means = data.frame(estimate = m[[k + 1]], stdError = m$SE, lower = m[[k + 4]], upper = m[[k + 5]]),
    contrasts = data.frame(estimate = p$estimate, stdError = p$SE, pValue = p$p.value)
  )
}
tests <- function(fit) {
  t <- car::Anova(fit)
  t <- t[rownames(t) != "Residuals", ]
  data.frame(term = rownames(t), statistic = t[[if (inherits(fit, "glm")) 1 else 3]], df = t$Df, pValue = t[[ncol(t)]])
}
both <- function(fit, ...) c(means(fit, ...), list(tests = tests(fit)))
tight <- glm.control(1e-13, 100)
probit <- glm(cbind(dead, trials - dead) ~ b * ns(x, 2) + a, binomial("probit"), d, control = tight)
# glm's errors come from the expected information, and tallyfit's from the observed.
observed <- optimHess(coef(probit), function(b) -sum(dbinom(d$dead, d$trials, pnorm(model.matrix(probit) %*% b), log = TRUE)))
hurdle <- function(f) pscl::hurdle(f, d, reltol = 1e-14)
gain <- function(small, large) 2 * as.numeric(logLik(large) - logLik(small))
whole <- hurdle(sparse ~ a + x | x)
overall <- emmeans(whole, "a", mode = "response")

cat(file = "test/reference/reading.json", jsonlite::toJSON(digits = 10, auto_unbox = TRUE, na = "null", list(
  data = as.list(d),
  poisson = both(glm(count ~ a * b + log(x) + factor(dose) + offset(log(hours)), poisson, d, control = tight), "a",
    offset = log(mean(d$hours))
  ),
  gaussian = both(lm(size ~ a * b + a * poly(x, 2), d), c("a", "b")),
  probit = both(probit, c("x", "b"), vcov. = solve(observed),
    at = list(x = c(2, 4), a = c("bay", "reef"))
  ),
  missing = both(glm(count ~ a + gappy, poisson, d, control = tight), "a"),
  empty = both(glm(count ~ a * c, poisson, d, control = glm.control(1e-9)), "a"),
  ordinal = means(ordinal::clm(factor(grade) ~ a + b + x, data = d), "a", mode = "latent")["contrasts"],
  grades = summary(emmeans(ordinal::clm(factor(grade) ~ a + x, data = d), "a", mode = "mean.class"))[2:3],
  hurdle = list(
    estimate = summary(overall)$emmean, stdError = summary(overall)$SE,
    statistic = sapply(c(sparse ~ x | x, sparse ~ a | x, sparse ~ a + x | 1), function(f) gain(hurdle(f), whole))
  )
)), "\n")
