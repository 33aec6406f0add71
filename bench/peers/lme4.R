# One binomial response with a normal effect for each litter, by nine-node adaptive quadrature.
source("common.R")
need("lme4")
data$litter <- factor(seq_len(nrow(data)))
run <- timed(function() {
  fit <- glmer(cbind(dead, implants - dead) ~ 1 + (1 | litter), family = binomial, data = data, nAGQ = 9)
  vcov(fit)
  fit
}, runs = 15)
report("lme4 glmer", "lme4", run$ms, intercept = unname(fixef(run$value)))
