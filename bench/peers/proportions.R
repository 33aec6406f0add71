source("common.R")
need("VGAM")
run <- timed(function() {
  fit <- vglm(cbind(dead, implants - dead) ~ 1, betabinomial, data = data)
  vcov(fit)
  fit
})
report("vglm, VGAM", "VGAM", run$ms, logLik = logLik(run$value))
