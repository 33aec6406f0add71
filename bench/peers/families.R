# The peer for each family, whole from its formula to its standard errors. The response's name picks it.
source("common.R")
response <- names(data)[1]
formula <- reformulate(".", response)
peer <- switch(response,
  overdispersed = list("glm.nb, MASS", "MASS", function() glm.nb(formula, data)),
  inflated = list("zeroinfl, pscl", "pscl", function() zeroinfl(formula, data)),
  density = list("glmmTMB", "glmmTMB", function() glmmTMB(density ~ depth, data, family = tweedie()))
)
need(peer[[2]])
fit <- timed(function() {
  fitted <- peer[[3]]()
  vcov(fitted)
  fitted
}, runs = 11)
report(peer[[1]], peer[[2]], fit$ms, logLik = as.numeric(logLik(fit$value)))
