# Writes mixed-inference.json, from lme4 and emmeans on a simulated table: Rscript test/reference/mixed-inference.R
library(lme4)
set.seed(17)
tight <- lmerControl("bobyqa")
n <- 120
d <- data.frame(g = sprintf("g%02d", rep(1:15, 8)), x = round(rnorm(n, 1), 2), f = sample(c("a", "b", "c"), n, TRUE))
u <- rnorm(15)[factor(d$g)]
v <- rnorm(15)[factor(d$g)]
d$y <- round(2 + d$x * (0.5 + 0.7 * v) + 1.5 * u + 0.5 * (d$f == "b") + rnorm(n), 2)
d$k <- rpois(n, exp(0.3 + 0.3 * d$x + 0.6 * u))
d$flat <- round(d$x + rnorm(n), 2)
d$flat <- round(d$flat - 0.8 * ave(d$flat - d$x, d$g), 2)
limits <- function(fit) unname(confint(fit, quiet = TRUE))
slopes <- lmer(y ~ x + f + (x | g), d, control = tight)
effects <- as.data.frame(ranef(slopes, condVar = TRUE))
means <- as.data.frame(emmeans::emmeans(slopes, "f", lmer.df = "satterthwaite"))
jsonlite::write_json(list(
  data = d,
  slopes = limits(lmer(y ~ x + (x | g), d, control = tight, REML = FALSE)),
  counts = limits(glmer(k ~ x + (1 | g), d, poisson)),
  flat = limits(lmer(flat ~ x + (1 | g), d, control = tight, REML = FALSE)),
  effects = list(mean = effects$condval, sd = effects$condsd),
  fitted = unname(fitted(slopes)),
  means = list(estimate = means$emmean, stdError = means$SE, lower = means$lower.CL),
  ofF = anova(lmer(y ~ x + (x | g), d, control = tight), slopes)$Chisq[2],
  ofSlope = anova(lmer(y ~ x + f + (1 | g), d, control = tight), slopes, refit = FALSE)$Chisq[2],
  ofGroups = 2 * as.numeric(logLik(lmer(y ~ x + (1 | g), d, control = tight, REML = FALSE)) - logLik(lm(y ~ x, d)))
), "test/reference/mixed-inference.json", digits = 8, auto_unbox = TRUE, dataframe = "columns")
