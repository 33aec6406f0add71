# Every column but `effort` is a Poisson response, with correlated latents, by glmmTMB's Laplace approximation.
source("common.R")
need("glmmTMB")
responses <- setdiff(names(data), "effort")
long <- data.frame(
  y = unlist(data[responses]),
  response = factor(rep(responses, each = nrow(data)), levels = responses),
  row = factor(seq_len(nrow(data))),
  exposure = if (is.null(data$effort)) 0 else log(data$effort)
)
model <- y ~ 0 + response + offset(exposure) + us(0 + response | row)
run <- timed(function() suppressWarnings(glmmTMB(model, family = poisson, data = long)), runs = if (length(responses) > 3) 1 else 7)
fit <- run$value
report(
  "glmmTMB", "glmmTMB", run$ms,
  converged = fit$fit$convergence == 0 && fit$sdr$pdHess,
  beta = unname(fixef(fit)$cond), sigma = as.vector(VarCorr(fit)$cond$row)
)
