# The nearest model in R: a Tweedie response with a random intercept for each stratum.
source("common.R")
need("glmmTMB")
data$stratum <- factor(data$stratum)
fit <- timed(function() glmmTMB(y ~ offset(log(effort)) + (1 | stratum), data, family = tweedie()), runs = 5)
report("glmmTMB", "glmmTMB", fit$ms, logLik = as.numeric(logLik(fit$value)), meanCatch = mean(fitted(fit$value)))
