# The peer for each table, whole from its formula to its standard errors. The last column's name picks it.
source("common.R")
peer <- switch(names(data)[ncol(data)],
  subject = list("lmer, lme4", "lme4", 21, function() lmer(y ~ day + (day | subject), data)),
  department = list("lmer, lme4", "lme4", 1, function() lmer(y ~ service + (1 | student) + (1 | lecturer) + (1 | department), data)),
  school = list("lmer, lme4", "lme4", 1, function() lmer(y ~ grade + kind + (1 | pupil) + (1 | teacher) + (1 | school), data)),
  patient = list("glmer with 25 nodes, lme4", "lme4", 3, function() glmer(y ~ treated * time + (1 | patient), data, binomial, nAGQ = 25)),
  item = list("glmer, lme4", "lme4", 1, function() glmer(y ~ anger + male + kind + self + (1 | person) + (1 | item), data, binomial)),
  site = list("glmmTMB", "glmmTMB", 5, function() glmmTMB(y ~ mined + species + (1 | site), data, family = nbinom2))
)
need(peer[[2]])
fit <- timed(function() {
  fitted <- suppressWarnings(peer[[4]]())
  vcov(fitted)
  fitted
}, runs = peer[[3]])
report(peer[[1]], peer[[2]], fit$ms, logLik = as.numeric(logLik(fit$value)))
