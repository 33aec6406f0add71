# Two Poisson responses with correlated latents, by glmmTMB's Laplace approximation.
source("common.R")
need("glmmTMB")
long <- data.frame(
  y = c(data$a, data$b),
  response = factor(rep(c("a", "b"), each = nrow(data))),
  row = factor(rep(seq_len(nrow(data)), 2))
)
run <- timed(function() glmmTMB(y ~ 0 + response + us(0 + response | row), family = poisson, data = long))
report("glmmTMB", "glmmTMB", run$ms, logLik = as.numeric(logLik(run$value)))
