# Each column as a Poisson response with a normal effect of its own for each row, by nine-node adaptive quadrature.
source("common.R")
need("lme4")
row <- factor(seq_len(nrow(data)))
run <- timed(runs = 1, function() {
  vapply(data, function(y) {
    fit <- glmer(y ~ 1 + (1 | row), family = poisson, nAGQ = 9)
    vcov(fit)
    fixef(fit)
  }, 0)
})
report("a glmer for each, lme4", "lme4", run$ms, intercept = unname(run$value))
